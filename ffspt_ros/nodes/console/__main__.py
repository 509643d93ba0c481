"""Runs the `console` node."""

from ffspt_ros.nodes.common.running import run_node
from ffspt_ros.nodes.console.node import Console

if __name__ == "__main__":
    raise SystemExit(run_node(Console))
