"""Runs the `markers` node."""

from ffspt_ros.nodes.common.running import run_node
from ffspt_ros.nodes.markers.node import Markers

if __name__ == "__main__":
    raise SystemExit(run_node(Markers))
