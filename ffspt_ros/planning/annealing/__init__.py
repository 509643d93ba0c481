"""Simulated annealing over whole itineraries, for any mission. Both engines of the windowed method use it."""
