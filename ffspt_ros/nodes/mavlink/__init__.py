"""The `mavlink` node: ArduPilot and PX4 multicopters, flown from the ground or from on board."""
