"""Finds out whether another scheduler runs in this namespace. Each says when it started, twice a second."""

from __future__ import annotations

import math
import time

from rclpy.node import Node
from std_msgs.msg import UInt64

from ffspt_ros.nodes.common import qos
from ffspt_ros.nodes.common.inbox import Inbox

_TOPIC = "scheduler_heartbeat"
# One that has not been heard for this long on the steady clock has stopped.
_GONE_S = 5.0


class Rivals:
    def __init__(self, node: Node) -> None:
        self._started_ns = time.time_ns()
        self._heard_s = self._elder_heard_s = -math.inf
        self._inbox = Inbox[int](node)
        self._inbox.listen(UInt64, _TOPIC, lambda message: message.data, qos.EVENTS)
        self._publisher = node.create_publisher(UInt64, _TOPIC, qos.LATCHED)

    def beat(self) -> None:
        self._publisher.publish(UInt64(data=self._started_ns))

    def listen(self) -> tuple[bool, bool]:
        """Whether there is another, and whether one started before this."""
        steady_s = time.monotonic()
        for started_ns in self._inbox.sweep():
            if started_ns != self._started_ns:
                self._heard_s = steady_s
            if started_ns < self._started_ns:
                self._elder_heard_s = steady_s
        return steady_s - self._heard_s < _GONE_S, steady_s - self._elder_heard_s < _GONE_S
