"""Drones that know only the first release's fields, keep their own record of the truth, and misbehave on demand."""

import math
from dataclasses import dataclass, field, replace

from support import example, place

from ffspt_ros.fleet.outputs import Request
from ffspt_ros.fleet.scheduler import Scheduler
from ffspt_ros.fleet.store import Store
from ffspt_ros.link.messages import BatteryReport, DroneReport, Mode

HOME, TICK_S = (50.0, 50.0), 4.0


def cove(drones=1, sites=1, **changes):
    """A sortie takes ten minutes and half a battery."""
    keys = {
        "time_step_s": 10,
        "aircraft": {"speed_mps": 15, "battery_wh": 180, "cruise_wh_per_km": 15, "hover_w": 400, "reserve": 0.15},
        "bases": [place("quay", *HOME, 200, capacity=4)],
        "drones": [{"id": f"d{i + 1}", "base": "quay"} for i in range(drones)],
        "stages": [{"name": "lab", "machines": [place("lab", 1200, 1000, 60, capacity=4)]}],
        "jobs": [place(f"s{i + 1}", 2600, 200 * i, 60) for i in range(sites)],
        "planner": {"method": "greedy"},
    }
    return example(**keys | changes)


@dataclass
class PlainDrone:
    """It leaves at a sortie's time, cleared or not."""

    name: str
    point: tuple = HOME
    level: float = 1.0
    place: str = "quay"
    mode: Mode = Mode.IDLE
    sortie: str = ""
    count: int = 0
    revision: int = 0
    sorties: tuple = ()
    flown: set = field(default_factory=set)
    came_s: float = 0.0
    aboard: list = field(default_factory=list)
    # Its faults.
    obeys: bool = True
    taken_to: tuple | None = None  # a place and a point, by a pilot or a failsafe
    fills_in_s: float = 150.0
    skew_s: float = 0.0
    # The truth.
    launches: list = field(default_factory=list)  # the charge at each
    delivered: list = field(default_factory=list)

    def hear(self, orders):
        if orders.revision > self.revision:
            self.revision, self.sorties = orders.revision, orders.sorties

    def reboot(self):
        self.sortie, self.count, self.revision, self.flown, self.sorties = "", 0, 0, set(), ()

    def fly(self, now_s):
        if self.place in ("quay", "plug"):
            self.level = min(1.0, self.level + TICK_S / self.fills_in_s)
            self.mode = Mode.CHARGING if self.level < 1 or self.place == "plug" else Mode.IDLE
        sortie = next((each for each in self.sorties if each.id not in self.flown), None)
        if self.taken_to:
            if self._approach(self.taken_to[1]):
                self.place, self.mode, self.taken_to, self.aboard = self.taken_to[0], Mode.IDLE, None, []
        elif sortie and self.obeys and sortie.id == self.sortie:
            self._follow(sortie, now_s)
        elif sortie and self.obeys and now_s >= sortie.origin.depart_s:
            self.sortie, self.count, self.place, self.mode = sortie.id, 1, "", Mode.FLYING
            self.launches.append(self.level)

    def _follow(self, sortie, now_s):
        stop = sortie.stops[min(self.count, len(sortie.stops) - 1)]
        if self.place != stop.place:
            if self._approach(stop.point):
                self.place, self.mode, self.came_s = stop.place, Mode.IDLE if stop.is_base else Mode.WORKING, now_s
                if stop.kind == "lab":
                    self.delivered, self.aboard = self.delivered + self.aboard, []
        elif now_s >= max(stop.depart_s, self.came_s + 60 * stop.is_site):
            self.count += 1
            self.aboard += [stop.place] * stop.is_site
            self.level -= 0.037 * stop.is_site
            if self.count >= len(sortie.stops):
                self.flown.add(sortie.id)

    def _approach(self, to):
        far = math.dist(self.point, to)
        metres = min(far, 15 * TICK_S)
        self.point = tuple(a + (b - a) * metres / (far or 1) for a, b in zip(self.point, to))
        self.level, self.place, self.mode = max(0.0, self.level - metres / 12_000), "", Mode.FLYING
        return metres == far

    def reports(self, now_s):
        state = (self.mode, self.point, self.place, self.sortie, self.count, self.revision)
        return [DroneReport(self.name, now_s, *state), BatteryReport(self.name, now_s, self.level)]


class Watch:
    """A scheduler and plain drones. `edit` may change or drop (None) each report on its way."""

    speed = 0.0

    def __init__(self, mission=None, folder=None, fields=None, **first_drone):
        self.mission, self.now_s = mission or cove(), 1.8e9
        self.change(**fields or {})
        self.drones = [PlainDrone(drone.id) for drone in self.mission.drones]
        self.drone = self.drones[0] = replace(self.drones[0], **first_drone)
        self.events, self.orders, self.scheduler = [], [], None
        self.restart(folder)

    def restart(self, folder=None):
        if self.scheduler:
            self.scheduler.store.close()
        self.scheduler = Scheduler(self.mission, store=Store(self.mission, folder))
        self.run(3 * TICK_S)

    def dispatch(self):
        self.scheduler.request(Request(), self.now_s)
        self.tick()
        return self

    def tick(self):
        self.now_s += TICK_S
        for drone in self.drones:
            drone.fly(self.now_s + drone.skew_s)
            for report in filter(None, map(self.edit, drone.reports(self.now_s + drone.skew_s))):
                self.scheduler.receive(report, self.now_s)
        output = self.scheduler.settle(self.now_s, self.speed)
        self.events += output.events
        self.orders += output.orders
        for orders in output.orders:
            for drone in self.drones:
                if drone.name == orders.drone:
                    drone.hear(orders)
        assert self.done <= {job for drone in self.drones for job in drone.delivered}, "a false record"

    def run(self, seconds, until=lambda: False):
        """Whether the condition came about."""
        end_s = self.now_s + seconds
        while self.now_s < end_s and not until():
            self.tick()
        return bool(until())

    def finish(self):
        assert self.run(6000, lambda: len(self.done) == len(self.mission.jobs)), self.events[-5:]

    def change(self, kind=DroneReport, **changes):
        self.edit = lambda report: replace(report, **changes) if isinstance(report, kind) else report

    def drop(self, kind=object):
        self.edit = lambda report: None if isinstance(report, kind) else report

    @property
    def done(self):
        return {name for name, status in self.scheduler.state.jobs.items() if status.state.name == "DONE"}

    @property
    def codes(self):
        return [event.code for event in self.events]

    @property
    def alerts(self):
        return {(alert.code, alert.subject) for alert in self.scheduler.alerts()}
