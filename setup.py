"""Installs the planner and the `ffspt` command without ROS. ROS builds use CMakeLists.txt."""

from setuptools import setup

setup()
