"""Seeded random missions, for benchmarks and tests. The same arguments give the same mission."""

from __future__ import annotations

import math
from collections.abc import Collection
from pathlib import Path
from random import Random
from typing import Any

from ffspt_ros import Mission
from ffspt_ros.model.situation import DroneStart, Hold, Situation

# Other people's missions and site files, where they lie beside the checkout.
SHARED = Path(__file__).resolve().parents[2] / "shared"
KINDS = ("open", "labs", "chargers", "coast")
OPTIONS = ("windows", "priorities", "targets", "closures")
_AIRCRAFT = {"speed_mps": 15, "battery_wh": 526, "cruise_wh_per_km": 15, "hover_w": 600, "reserve": 0.15}

Keys = dict[str, Any]


def generate(
    kind: str = "open",
    jobs: int = 100,
    seed: int = 0,
    *,
    drones: int | None = None,
    options: Collection[str] = (),
    time_step_s: float = 60,
) -> Mission:
    """A sampling mission with a lab for each drone, and by default a drone for each ten jobs (4 to 100).

    `open` is a square that grows with the fleet. `labs` has slow labs, `chargers` one slot at each charger, and
    `coast` is a long strip with every drone at one end. `options` is any of OPTIONS.
    """
    if kind not in KINDS or not set(options) <= set(OPTIONS):
        raise ValueError(f"the kinds are {KINDS} and the options are {OPTIONS}")
    rng, coast = Random(seed), kind == "coast"
    drones = drones or min(max(jobs // 10, 4), 100)
    size_m = (8_000 * drones, 8_000) if coast else (20_000 * math.sqrt(drones / 10),) * 2
    hubs = max(2, math.ceil(drones * (0.5 if coast else 0.4)))

    def stations(name: str, count: int, capacity: int, minutes: tuple[int, int]) -> list[Keys]:
        return [
            {"id": f"{name}{i + 1}", "x": x, "y": y, "capacity": capacity, "process_s": 60 * rng.randint(*minutes)}
            for i, (x, y) in enumerate(_spread(rng, count, size_m, rows=1 if coast else round(math.sqrt(count))))
        ]

    bases = stations("base", hubs, 5 if coast else 4, (3, 3))
    labs = stations("lab", drones, 1, (50, 95) if kind == "labs" else (20, 40))
    chargers = stations("charger", hubs, 1 if kind in ("chargers", "coast") else 2, (19, 32))
    homes = math.ceil(drones / 5) if coast else hubs
    sites = [
        {"id": f"s{i + 1}", "x": rng.randint(0, int(size_m[0])), "y": rng.randint(0, int(size_m[1])), "process_s": 120}
        for i in range(jobs)
    ]
    _add_options(rng, options, sites, bases + labs + chargers, day_s=3600 * max(2.0, 1.2 * jobs / drones))
    return Mission.model_validate(
        {
            "name": f"{kind}-{jobs}-{seed}",
            "frame": "local",
            "time_step_s": time_step_s,
            "objective": {"alpha": 0.25, "beta": 1.0, "zeta": 0.05 if "targets" in options else 0},
            "aircraft": _AIRCRAFT,
            "bases": bases,
            "drones": [{"id": f"drone{i + 1}", "base": bases[i % homes]["id"]} for i in range(drones)],
            "stages": [
                {"name": "lab", "machines": labs},
                {"name": "charger", "attached": True, "recharges": True, "machines": chargers},
            ],
            "jobs": sites,
        }
    )


def tides(jobs: int = 100, seed: int = 0) -> Mission:
    """An `open` mission with priorities, whose jobs crowd into three spells so short that some cannot be served."""
    rng, mission = Random(seed), generate("open", jobs, seed, options=["priorities"])
    opens_s = [rng.choice((0, 7200, 14_400)) + rng.randint(0, 1800) for _ in mission.jobs]
    timed = [
        job.model_copy(update={"earliest_s": open_s, "latest_s": open_s + rng.randint(1800, 7200)})
        for job, open_s in zip(mission.jobs, opens_s)
    ]
    return mission.model_copy(update={"name": f"tides-{jobs}-{seed}", "jobs": tuple(timed)})


def _spread(rng: Random, count: int, size_m: tuple[float, float], rows: int) -> list[tuple[int, int]]:
    """A point near the middle of each of `count` cells that tile the area, so that no site is far from one."""
    points = []
    for i in range(count):
        column, row = divmod(i, rows)
        x = (column + rng.uniform(0.25, 0.75)) / len(range(row, count, rows))
        points.append((round(x * size_m[0]), round((row + rng.uniform(0.25, 0.75)) / rows * size_m[1])))
    return points


def _add_options(rng: Random, options: Collection[str], sites: list[Keys], stations: list[Keys], day_s: float) -> None:
    for site in sites:
        if "windows" in options and rng.random() < 0.5:
            site["earliest_s"] = round(rng.uniform(0, 0.8 * day_s))
            site["latest_s"] = site["earliest_s"] + rng.randint(3600, 10_800)
        if "priorities" in options:
            site["priority"] = rng.choice((0, 0, 0, 1, 2))
        if "targets" in options and rng.random() < 0.3:
            site["target_s"] = round(rng.uniform(site.get("earliest_s", 0), site.get("latest_s", day_s)))
    for station in stations:
        if "closures" in options and rng.random() < 0.3:
            from_s = round(rng.uniform(0, day_s))
            station["closed"] = [(from_s, from_s + rng.randint(1800, 7200))]


class TinyDraw:
    """Draws the parts of a tiny mission. Flights and processes take a few steps each."""

    def __init__(self, seed: int | str, step_s: float | None = None) -> None:
        self.rng = rng = Random(seed)
        self.frame = rng.choice(("local", "local", "wgs84"))
        usual_s = rng.choice((60, 60, 30, 45, 120, 7.5))
        self.step_s = step_s or usual_s
        self.on_grid = rng.random() < 0.5
        self.step_m = 10 * self.step_s
        self.points: list[tuple[float, float]] = []

    def sometimes(self, chance: float) -> bool:
        return self.rng.random() < chance

    def seconds(self, least: int, most: int) -> float:
        """A time of so many steps."""
        return self.step_s * (
            self.rng.randint(least, most) if self.on_grid else round(self.rng.uniform(least, most), 2)
        )

    def place(self, name: str, most_steps: int) -> Keys:
        again = self.points and self.sometimes(0.1)
        x, y = self.rng.choice(self.points) if again else (self.rng.uniform(0, 4), self.rng.uniform(0, 2.5))
        self.points.append((x, y))
        return {
            "id": name,
            **self.position(x, y),
            "process_s": 0 if self.sometimes(0.2) else self.seconds(1, most_steps),
        }

    def position(self, x: float, y: float) -> Keys:
        """So many steps of flight east and north."""
        x, y = round(x * self.step_m), round(y * self.step_m)
        return {"x": x, "y": y} if self.frame == "local" else {"lat": 44 + y / 111_000, "lon": -64 + x / 80_000}

    def station(self, name: str, most_steps: int) -> Keys:
        station = {**self.place(name, most_steps), "capacity": self.rng.choice((1, 1, 2))}
        if self.sometimes(0.2):
            from_s = self.seconds(0, 14)
            station["closed"] = [(from_s, from_s + self.seconds(1, 8))]
        return station

    def stage(self, name: str) -> Keys:
        machines = [self.station(f"{name}{i + 1}", 6) for i in range(self.rng.randint(1, 2))]
        return {"name": name, "attached": self.sometimes(0.5), "recharges": self.sometimes(0.35), "machines": machines}

    def job(self, name: str, stages: list[Keys]) -> Keys:
        job = self.place(name, 2)
        job["priority"] = self.rng.choice((0, 0, 0, 1, 2, -1))
        job["skip"] = [stage["name"] for stage in stages if self.sometimes(0.2)]
        for key, chance, most_steps in (("earliest_s", 0.25, 14), ("target_s", 0.3, 20), ("max_hold_s", 0.15, 5)):
            if self.sometimes(chance):
                job[key] = self.seconds(1, most_steps)
        if self.sometimes(0.3):
            job["latest_s"] = job.get("earliest_s", 0) + self.seconds(0, 14)
        return job


def tiny(seed: int, *, most_jobs: int = 4, most_drones: int = 3, step_s: float | None = None) -> Mission:
    """A mission small enough for an exhaustive search, which uses each option of the model now and then."""
    draw = TinyDraw(seed, step_s)
    rng = draw.rng
    bases = [draw.station(f"base{i + 1}", 2) for i in range(rng.randint(1, 3))]
    pads = [base["id"] for base in bases for _ in range(base["capacity"])]
    homes = rng.sample(pads, min(rng.choice((1, 2, 2, 2, 3)), most_drones, len(pads)))
    stages = [draw.stage(name) for name in ("lab", "charger", "wash")[: rng.randint(0, 3)]]
    # Three drones have many more ways to share the work.
    jobs = rng.randint(min(2, most_jobs), most_jobs if len(homes) < 3 else min(most_jobs, 3))
    alpha, beta = rng.choice(((0.25, 1), (0.25, 1), (1, 0.5), (0, 1), (1, 0)))
    reserve = rng.choice((0, 0.2))
    range_wh = 10 * rng.uniform(3, 9 + 2 * len(stages))  # a step of flight takes 10 Wh
    return Mission.model_validate(
        {
            "name": f"tiny-{seed}",
            "frame": draw.frame,
            "time_step_s": draw.step_s,
            "objective": {
                "alpha": alpha,
                "beta": beta,
                "exponent": rng.choice((1, 1, 1, 2, 1.5, 0.5)),
                "zeta": rng.choice((0, 0.5, 3)),
            },
            "aircraft": {
                "speed_mps": 10,
                "battery_wh": round(range_wh / (1 - reserve), 1),
                "cruise_wh_per_km": 10_000 / draw.step_m,
                "hover_w": rng.choice((0, 18_000 / draw.step_s)),
                "reserve": reserve,
            },
            "bases": bases,
            "drones": [
                {"id": f"drone{i + 1}", "base": base, "ready_s": draw.seconds(0, 8) if draw.sometimes(0.3) else 0}
                for i, base in enumerate(homes)
            ],
            "stages": stages,
            "jobs": [draw.job(f"s{i + 1}", stages) for i in range(jobs)],
        }
    )


def live_situation(mission: Mission, seed: int, *, steps: int = 6) -> Situation:
    """A fleet at work: drones inbound, part charged, thirsty or grounded, slots and pads taken, stations offline.

    Its times lie within a few times `steps` of the start, and off the grid.
    """
    rng = Random(seed)

    def later(than_s: float) -> float:
        return than_s + round(rng.uniform(0, steps), 1) * mission.time_step_s

    now_s = later(0)
    drones = []
    for drone in mission.drones:
        arrive_s = later(now_s) if rng.random() < 0.4 else 0.0
        drones.append(
            DroneStart(
                drone.id,
                rng.choice(mission.bases).id if rng.random() < 0.4 else drone.base,
                arrive_s,
                ready_s=later(arrive_s),
                charge=rng.choice((1, 1, 1, rng.uniform(0.1, 1))),
                drain=rng.choice((1, 1, 1, rng.uniform(0.8, 1.4))),
                available=rng.random() < 0.9,
            )
        )
    holds = []
    for station in mission.stations:
        if rng.random() < 0.25:
            from_s = later(0)
            to_s = math.inf if rng.random() < 0.15 else later(later(from_s))
            holds.append(Hold(station.id, from_s, to_s, rng.randint(1, 2)))
    offline = frozenset(station.id for station in mission.stations if rng.random() < 0.06)
    return Situation(now_s, tuple(drones), tuple(holds), offline)


def repairman(path: str | Path) -> Mission:
    """A travelling-repairman file (a count, then `x y profit`, depot first) as a mission.

    One drone, a base at each point and no energy cost. A unit of distance takes a minute, so the cost is the sum of
    the arrival times, with each leg rounded up.
    """
    rows = [line.split() for line in Path(path).read_text().splitlines()[1:] if line.strip()]
    points = [{"x": 60 * float(row[0]), "y": 60 * float(row[1])} for row in rows]
    return Mission.model_validate(
        {
            "name": f"trp-{Path(path).stem}",
            "frame": "local",
            "objective": {"alpha": 0, "beta": 1},
            "aircraft": {"speed_mps": 1, "battery_wh": 1e6, "cruise_wh_per_km": 1},
            "bases": [{"id": f"base{i}", **point} for i, point in enumerate(points)],
            "drones": [{"id": "drone1", "base": "base0"}],
            "jobs": [{"id": f"s{i}", **point} for i, point in enumerate(points) if i],
        }
    )
