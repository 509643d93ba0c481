"""Missions, plans and live situations as validated records, and the checker.

It imports no other package, so the checker can share nothing with a planner.
"""
