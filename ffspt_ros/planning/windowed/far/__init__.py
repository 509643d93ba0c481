"""Missions whose horizon is too long to price step by step: the far future as a fluid, the near one in full."""
