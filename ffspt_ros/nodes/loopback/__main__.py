"""Runs the `loopback` node."""

from ffspt_ros.nodes.common.running import run_node
from ffspt_ros.nodes.loopback.node import Loopback

if __name__ == "__main__":
    raise SystemExit(run_node(Loopback))
