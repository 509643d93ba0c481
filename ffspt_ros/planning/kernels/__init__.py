"""Compiles the planners' inner loops with numba, and runs them from a cache of machine code without it."""
