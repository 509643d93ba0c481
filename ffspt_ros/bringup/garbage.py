"""The garbage collector's settings, for the processes that are ours. The Python API leaves its caller's alone."""

import atexit
import gc
import sys
from importlib import import_module
from types import ModuleType


def collect_seldom() -> None:
    """Plans are many small objects with few cycles. At Python's own settings, searching them for cycles takes a fifth
    of a large replan, and a third of a second at exit."""
    gc.set_threshold(50_000, 5, 5)
    atexit.register(gc.freeze)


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
