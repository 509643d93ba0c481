"""Runs the `follower` node."""

from ffspt_ros.nodes.common.running import run_node
from ffspt_ros.nodes.follower.node import Follower

if __name__ == "__main__":
    raise SystemExit(run_node(Follower))
