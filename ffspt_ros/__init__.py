"""Scheduling for drone fleets: load a mission, plan it, check the plan and save it."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

# The generated `msg` and `srv` packages may live in another folder of the same name.
__path__ = extend_path(__path__, __name__)

if TYPE_CHECKING:
    from ffspt_ros.inputs.mission_file import load_mission
    from ffspt_ros.inputs.plan_file import load_plan
    from ffspt_ros.model.checker import Violation, check
    from ffspt_ros.model.errors import InputError
    from ffspt_ros.model.mission import Mission
    from ffspt_ros.model.plan import Plan
    from ffspt_ros.outputs.plan_file import save_plan
    from ffspt_ros.planning.solve import plan

__all__ = ["InputError", "Mission", "Plan", "Violation", "check", "load_mission", "load_plan", "plan", "save_plan"]

# Names load on first use: the `ros2` command and drones import `ffspt_ros.msg` without the planner's libraries.
_MODULES = {
    "InputError": "model.errors",
    "Mission": "model.mission",
    "Plan": "model.plan",
    "Violation": "model.checker",
    "check": "model.checker",
    "load_mission": "inputs.mission_file",
    "load_plan": "inputs.plan_file",
    "plan": "planning.solve",
    "save_plan": "outputs.plan_file",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
