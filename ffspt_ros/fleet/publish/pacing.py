"""Spaces out a burst of answers. A ROS client keeps ten by default, and loses those that it is too slow to read."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator

from ffspt_ros.fleet.outputs import Reply, Request

_AT_ONCE = 3
# A client is given this long for each answer: a few times what rclpy takes to unpack it.
_ANSWER_S, _PER_JOB_S = 0.08, 0.0005


class Pacer:
    def __init__(self) -> None:
        self._waiting: deque[tuple[Request, Reply]] = deque()
        self._read_s: deque[float] = deque([-math.inf] * _AT_ONCE, _AT_ONCE)  # when the last answers will be read

    def add(self, replies: Iterable[tuple[Request, Reply]]) -> None:
        self._waiting += replies

    def due(self, steady_s: float) -> Iterator[tuple[Request, Reply]]:
        """The answers to send now, in order."""
        while self._waiting and self._read_s[0] <= steady_s:
            plan = self._waiting[0][1].plan
            reading_s = _ANSWER_S + _PER_JOB_S * len(plan.jobs if plan else ())
            self._read_s.append(max(steady_s, self._read_s[-1]) + reading_s)
            yield self._waiting.popleft()
