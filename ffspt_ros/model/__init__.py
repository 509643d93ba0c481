"""Missions, plans and the checker. Imports nothing else of the package."""
