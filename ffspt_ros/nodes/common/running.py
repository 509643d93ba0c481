"""Runs a node as a process."""

import gc
import signal
import sys
import threading
from collections.abc import Callable

import rclpy
from rclpy.exceptions import ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ffspt_ros.bringup.garbage import collect_seldom
from ffspt_ros.model.errors import InputError


def run_node(make_node: Callable[[], Node]) -> int:
    """Spin until SIGINT or SIGTERM. The exit status: 0, or 2 after one line on bad input."""
    collect_seldom()
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    try:
        _init()
        node, executor = make_node(), SingleThreadedExecutor()
        executor.add_node(node)
        gc.freeze()  # what start-up has made stays in use
        while not stop.is_set():
            executor.spin_once(timeout_sec=0.2)
        node.destroy_node()
    except (InputError, ParameterException) as error:
        print(f"ffspt: error: {error}", file=sys.stderr)
        return 2
    finally:
        rclpy.try_shutdown()
    return 0


def _init() -> None:
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:  # a malformed parameter or parameter file
        raise InputError(" ".join(str(error).split())) from error
