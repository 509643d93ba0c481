"""Splits a large mission into regions that share no drone and no station, and plans them apart on every core."""
