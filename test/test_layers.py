"""Only the nodes import ROS. The contract of all other imports is in pyproject.toml, which lint-imports checks."""

import ast
import re

from support import ROOT

PACKAGE = ROOT / "ffspt_ros"


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_only_the_nodes_import_ros():
    ros = re.compile(r"(rclpy|\w+_msgs|\w+_srvs|\w+_interfaces|ffspt_ros\.(msg|srv))\b")
    for path in set(PACKAGE.rglob("*.py")) - set((PACKAGE / "nodes").rglob("*.py")):
        assert not any(map(ros.match, imports(path))), path


def test_each_package_says_what_it_is_for_and_what_it_may_touch():
    for path in PACKAGE.glob("*/__init__.py"):
        assert "import" in ast.get_docstring(ast.parse(path.read_text())).partition("\n\n")[2], path
