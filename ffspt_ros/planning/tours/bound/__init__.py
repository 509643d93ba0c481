"""A lower bound for sorties with several jobs: jobs and slots get prices, and each drone takes its shortest path."""
