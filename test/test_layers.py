"""Imports point one way."""

import ast
import re

from support import ROOT

PACKAGE = ROOT / "ffspt_ros"
MAY_IMPORT = {"model": {"model"}, "planning": {"model", "planning"}, "fleet": {"model", "planning", "fleet"}}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_only_leftwards():
    for layer, allowed in MAY_IMPORT.items():
        for path in (PACKAGE / layer).rglob("*.py"):
            assert {name.split(".")[1] for name in imports(path) if name.startswith("ffspt_ros.")} <= allowed, path


def test_only_the_nodes_import_ros():
    ros = re.compile(r"(rclpy|\w+_msgs|\w+_srvs|\w+_interfaces|ffspt_ros\.(msg|srv))\b")
    for path in set(PACKAGE.rglob("*.py")) - set((PACKAGE / "nodes").rglob("*.py")):
        assert not any(map(ros.match, imports(path))), path
