"""The windowed method for sorties with several jobs, charging by the Wh, and fleets of several types."""
