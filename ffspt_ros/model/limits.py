"""Limits on a mission's size and numbers, set well above real use."""

MAX_JOBS = 200_000
MAX_DRONES = 5_000
MAX_STATIONS = 2_000
MAX_STAGES = 16
MAX_CAPACITY = 10_000
MAX_ID_LENGTH = 200
MAX_COORDINATE_M = 2e7
MAX_TIME_S = 366 * 86_400.0
# No sortie is planned to leave later than this many time steps.
MAX_STEPS = 2_000_000
