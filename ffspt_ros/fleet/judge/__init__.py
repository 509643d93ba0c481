"""Judges reports, and the lack of them, into facts. Where there is no evidence there is no fact.

It reads the state and never writes to it.
"""
