"""Scheduling for drone fleets: load a mission, plan it, check the plan and save it."""

from pkgutil import extend_path

# The generated `msg` and `srv` packages may live in another folder of the same name.
__path__ = extend_path(__path__, __name__)

from ffspt_ros.files.mission_file import load_mission
from ffspt_ros.files.plan_file import load_plan, save_plan
from ffspt_ros.model.checker import Violation, check
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.mission import Mission
from ffspt_ros.model.plan import Plan
from ffspt_ros.planning.solve import plan

__all__ = [
    "InputError",
    "Mission",
    "Plan",
    "Violation",
    "check",
    "load_mission",
    "load_plan",
    "plan",
    "save_plan",
]
