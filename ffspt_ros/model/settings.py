"""The `planner:` block of a mission. Each key is also a ROS parameter, with the same description and range."""

from typing import Literal

from pydantic import Field

from ffspt_ros.model.record import Record

Method = Literal["windowed", "greedy", "paper"]


class PlannerSettings(Record):
    method: Method = Field(default="windowed", description="The planning method: windowed, greedy or paper.")
    time_limit_s: float = Field(default=10.0, gt=0, le=604_800, description="Seconds that planning may take.")
    seed: int = Field(default=0, ge=0, le=2**31 - 1, description="Seed of every random choice.")
    work_limit: int = Field(
        default=0,
        ge=0,
        le=1_000_000,
        description="Stop after this many rounds (windowed) or segments (paper), which makes the plan "
        "repeatable. 0: only the clock ends the run.",
    )
    workers: int = Field(default=0, ge=0, le=256, description="Most cores to use. 0: all, up to 8.")

    jobs_per_segment: int = Field(default=5, ge=1, le=10_000, description="paper: jobs in each ILP (N_s).")
    clusters: int = Field(default=0, ge=0, le=10_000, description="paper: K-means clusters (N_c). 0: the elbow.")
    min_paths: int = Field(default=1, ge=1, le=1_000, description="paper: warn of a job with fewer paths (P_min).")
    max_paths: int = Field(default=8, ge=1, le=1_000, description="paper: most paths for a job (P_max).")
    horizon_s: float = Field(
        default=3600.0,
        gt=0,
        le=604_800,
        description="paper: seconds that a window reaches past the makespan (tau_h).",
    )
    overlap: float = Field(
        default=1.0, ge=0, le=1_000, description="paper: how far a window reaches back, in horizons (gamma)."
    )
