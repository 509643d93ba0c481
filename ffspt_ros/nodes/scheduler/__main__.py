"""Runs the `scheduler` node."""

from ffspt_ros.nodes.common.running import run_node
from ffspt_ros.nodes.scheduler.node import SchedulerNode

if __name__ == "__main__":
    raise SystemExit(run_node(SchedulerNode))
