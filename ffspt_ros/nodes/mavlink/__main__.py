"""Runs the `mavlink` node."""

from importlib.util import find_spec

from rclpy.node import Node

from ffspt_ros.model.errors import InputError
from ffspt_ros.nodes.common.running import run_node


def _node() -> Node:
    if find_spec("pymavlink") is None or find_spec("serial") is None:
        raise InputError('the mavlink node needs the extra `mavlink`: pip install ".[mavlink]" in the checkout')
    from ffspt_ros.nodes.mavlink.node import MavlinkNode

    return MavlinkNode()


if __name__ == "__main__":
    raise SystemExit(run_node(_node))
