"""Writes what users take away: plan files, starter missions, reports and exports.

It imports `inputs`, `flight` and `model`, and never plans.
"""
