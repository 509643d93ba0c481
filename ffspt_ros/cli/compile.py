"""ffspt compile"""

import argparse

from ffspt_ros.planning.windowed.warmup import compile_once


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Without it, the first plans are weaker while the kernels compile in the background."


def run(arguments: argparse.Namespace) -> int:
    print(f"The planner's kernels are compiled, in {compile_once()}")
    return 0
