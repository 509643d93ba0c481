"""Turns the state into decisions: diversions, itineraries and clearances. Only this folder calls the planners.

It reads the state, and hands each decision to `state.apply`.
"""
