"""The garbage collector's settings, for the processes that are ours. The Python API leaves its caller's alone."""

import atexit
import gc
import sys
from importlib import import_module
from types import ModuleType

# So many searches of a generation come before one of the next.
_YOUNG_SEARCHES, _MIDDLE_SEARCHES = 10, 500


def collect_seldom() -> None:
    """Plans are many small objects with few cycles. At Python's own settings, searching them for cycles takes a fifth
    of a large replan, and a third of a second at exit."""
    gc.set_threshold(50_000, 5, 5)
    atexit.register(gc.freeze)


def collect_a_little() -> None:
    """For a loop that must answer soon, to call between its rounds. Left to Python, the garbage of many rounds is
    searched at once, in the middle of one, and that takes longer than a replan."""
    _, young, middle = gc.get_count()
    gc.collect(2 if middle >= _MIDDLE_SEARCHES else int(young >= _YOUNG_SEARCHES))


def import_for_good(name: str) -> ModuleType:
    """What an import makes stays in use, so it is never searched for cycles. That saves a tenth of the start-up."""
    if name not in sys.modules:
        gc.disable()
        try:
            import_module(name)
        finally:
            gc.freeze()
            gc.enable()
    return sys.modules[name]
