"""The garbage collector's settings, for the processes that are ours. The Python API leaves its caller's alone."""

import atexit
import gc


def collect_seldom() -> None:
    """Plans are many small objects with few cycles. At Python's own settings, searching them for cycles takes a fifth
    of a large replan, and a third of a second at exit."""
    gc.set_threshold(50_000, 5, 5)
    atexit.register(gc.freeze)
