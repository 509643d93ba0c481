"""Subscriptions that are read in one sweep, in place of one callback at a time.

rclpy's executor builds its wait set anew for each message, at a cost that grows with the number of topics. With fifty
drones it falls behind their telemetry, so these topics are kept out of it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

_Item = TypeVar("_Item")


class NeverExecuted(ReentrantCallbackGroup):
    """The executor leaves this group's subscriptions and QoS events out of its wait set."""

    def can_execute(self, entity: object) -> bool:
        return False


class Inbox(Generic[_Item]):
    def __init__(self, node: Node) -> None:
        self._node, self.group = node, NeverExecuted()
        self._topics: list[tuple[Subscription, Callable[[Any], _Item]]] = []

    def listen(self, kind: type, topic: str, convert: Callable[[Any], _Item], profile: QoSProfile) -> None:
        subscription = self._node.create_subscription(kind, topic, lambda _: None, profile, callback_group=self.group)
        self._topics.append((subscription, convert))

    def sweep(self) -> Iterator[_Item]:
        """What has come since the last sweep. No topic gives more than its depth, so a flood cannot hold it up."""
        for subscription, convert in self._topics:
            for _ in range(subscription.qos_profile.depth):
                # Most topics have nothing, and taking bytes is then twice as fast.
                taken = subscription.handle.take_message(subscription.msg_type, True)
                if taken is None:
                    break
                yield convert(deserialize_message(taken[0], subscription.msg_type))
