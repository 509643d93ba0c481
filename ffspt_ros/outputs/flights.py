"""A checked plan's sorties, with the places and battery levels that reports and exports show."""

import math
from dataclasses import dataclass
from itertools import pairwise

from ffspt_ros.model.geometry import distance_m
from ffspt_ros.model.mission import Mission, Place, Stage
from ffspt_ros.model.plan import Plan, Sortie


@dataclass(frozen=True)
class Visit:
    place: Place
    kind: str  # base, site or the stage's name
    stage: Stage | None
    arrive_s: float
    depart_s: float
    done_s: float  # when a machine's slot is free again; elsewhere the departure
    battery_in: float  # 0 to 1
    battery_out: float


@dataclass(frozen=True)
class Flight:
    drone: str
    number: int  # among the drone's sorties, from 1
    job: str | None
    visits: tuple[Visit, ...]
    distance_m: float


def flights_of(mission: Mission, plan: Plan) -> list[Flight]:
    """Drone by drone, each in the order flown."""
    tracer = _Tracer(mission)
    return [
        tracer.flight(itinerary.drone, number, sortie)
        for itinerary in plan.itineraries
        for number, sortie in enumerate(itinerary.sorties, 1)
    ]


class _Tracer:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.places: dict[str, tuple[Place, str, Stage | None]] = {
            **{job.id: (job, "site", None) for job in mission.jobs},
            **{base.id: (base, "base", None) for base in mission.bases},
            **{machine.id: (machine, stage.name, stage) for stage in mission.stages for machine in stage.machines},
        }

    def flight(self, drone: str, number: int, sortie: Sortie) -> Flight:
        aircraft, step_s, first = self.mission.aircraft, self.mission.time_step_s, sortie.stops[0]
        visits = [Visit(*self.places[first.place], first.depart_s, first.depart_s, first.depart_s, 1.0, 1.0)]
        flown_m = 0.0
        for before, stop in pairwise(sortie.stops):
            place, kind, stage = self.places[stop.place]
            leg_m = distance_m(self.mission.frame, self.places[before.place][0].point, place.point)
            flown_m += leg_m
            battery_in = visits[-1].battery_out - leg_m / 1000 * aircraft.cruise_wh_per_km / aircraft.battery_wh
            battery_out = 1.0 if kind == "base" or (stage and stage.recharges) else battery_in
            if kind == "site":
                battery_out -= aircraft.hover_w * (stop.depart_s - stop.arrive_s) / 3600 / aircraft.battery_wh
            done_s = stop.arrive_s + math.ceil(place.process_s / step_s - 1e-9) * step_s
            visits.append(Visit(place, kind, stage, stop.arrive_s, stop.depart_s, done_s, battery_in, battery_out))
        return Flight(drone, number, sortie.job, tuple(visits), flown_m)


def duration_text(seconds: float) -> str:
    """As H:MM:SS."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"
