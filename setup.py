"""Installs the planner and the `ffspt` command without ROS. ROS builds use CMakeLists.txt."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithExamples(build_py):
    """Puts config/ into the package, for `ffspt init --example`."""

    def run(self) -> None:
        super().run()
        folder = Path(self.build_lib, "ffspt_ros", "examples")
        self.mkpath(str(folder))
        for path in Path("config").glob("*.yaml"):
            self.copy_file(str(path), str(folder))


setup(cmdclass={"build_py": BuildWithExamples})
