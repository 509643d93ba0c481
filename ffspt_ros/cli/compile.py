"""ffspt compile"""

import argparse

from ffspt_ros.planning.kernels.cache import writable_folder
from ffspt_ros.planning.tours import warmup as tours
from ffspt_ros.planning.windowed import warmup as windowed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Without it, the first plans are weaker while the kernels compile in the background."


def run(arguments: argparse.Namespace) -> int:
    windowed.KERNELS.compile()
    tours.KERNELS.compile()
    print(f"The planner's kernels are compiled, in {writable_folder()}")
    return 0
