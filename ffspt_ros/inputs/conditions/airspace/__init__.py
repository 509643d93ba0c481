"""Airspace files: one module for each format, which all make areas."""
