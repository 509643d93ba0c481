"""Reads what users bring: missions, plans, sites, weather, tides and airspace. Bad input raises InputError.

It imports `model`, and writes nothing.
"""
