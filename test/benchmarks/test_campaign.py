import pytest

from benchmarks.campaign import fly


@pytest.mark.parametrize("seed", range(12))
def test_replanning_keeps_every_promise(seed):
    assert {promise: lines for promise, lines in fly(seed).faults.items() if lines} == {}


def test_the_audit_catches_a_scheduler_that_does_not_replan():
    broken = {promise for seed in range(3) for promise, lines in fly(seed, replan=False).faults.items() if lines}

    assert {"sent", "flat"} <= broken
