"""The garbage collector's settings for our own processes."""

import gc
import weakref

import pytest

from ffspt_ros.bringup.garbage import collect_a_little


class Cycle:
    def __init__(self):
        self.itself = self


@pytest.mark.parametrize(("rounds_alive", "rounds_to_free"), [(0, 1), (1, 11), (20, 6000)])
def test_garbage_of_any_age_is_freed_between_rounds(rounds_alive, rounds_to_free):
    gc.collect()
    gc.disable()
    try:
        cycle = Cycle()
        for _ in range(rounds_alive):
            collect_a_little()
        watched = weakref.ref(cycle)
        del cycle
        for _ in range(rounds_to_free):
            collect_a_little()
        assert watched() is None
    finally:
        gc.enable()
