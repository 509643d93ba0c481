"""Follows a latched topic whose messages are large."""

from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ffspt_ros.nodes.common import qos


class Newest:
    """Keeps the newest message as bytes, so that one that is replaced before it is wanted is never decoded."""

    def __init__(self, node: Node, message_type: Any, topic: str) -> None:
        self._node, self._type, self._topic = node, message_type, topic
        self._data: bytes | None = None
        self._subscription = self._subscribe()

    def take(self) -> Any:
        """The message that has come since the last call, or None."""
        data, self._data = self._data, None
        return None if data is None else deserialize_message(data, self._type)

    def start_again(self) -> None:
        """Forget what was heard, and get the publisher's latched message anew."""
        self._node.destroy_subscription(self._subscription)
        self._data = None
        self._subscription = self._subscribe()

    def _subscribe(self) -> Any:
        return self._node.create_subscription(self._type, self._topic, self._keep, qos.LATCHED, raw=True)

    def _keep(self, data: bytes) -> None:
        self._data = data
