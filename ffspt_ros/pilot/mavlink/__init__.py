"""ArduPilot and PX4 multicopters as vehicles of the shared pilot. It needs the extra `mavlink`.

    link -> telemetry -> commands -> a dialect -> control -> vehicle -> drone -> fleet

Whatever takes time is a `Procedure`: a generator that is stepped once in each tick, so that nothing blocks.
"""
