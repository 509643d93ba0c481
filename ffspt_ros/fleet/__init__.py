"""The live fleet: its state, repairs and store. Time is always an argument."""
