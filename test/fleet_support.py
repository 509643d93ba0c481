"""A small mission, and a scheduler that flies it with the simulated fleet while a test interferes."""

from dataclasses import replace

from support import example, place

from ffspt_ros.fleet.outputs import JobState, Request
from ffspt_ros.fleet.scheduler import Scheduler
from ffspt_ros.fleet.settings import FleetSettings
from ffspt_ros.fleet.store import Store
from ffspt_ros.link.messages import BatteryReport, DroneReport, Mode
from ffspt_ros.sim.fleet import Fleet
from ffspt_ros.sim.scenario import Incident, Script


def bay(**changes):
    """Two drones, two bases, two labs and six jobs. A sortie takes about half an hour and half a battery."""
    keys = {
        "name": "bay",
        "bases": [place("west", 100, 0, 180, capacity=2), place("east", 6100, 0, 180, capacity=2)],
        "drones": [{"id": "d1", "base": "west"}, {"id": "d2", "base": "east"}],
        "stages": [{"name": "lab", "machines": [place("lab1", 1500, 2000, 600), place("lab2", 4500, 2000, 600)]}],
        "jobs": [place(f"s{i}", 600 + 1000 * i, 6000, 120) for i in range(6)],
        "planner": {"method": "greedy"},
    }
    return example(**{**keys, **changes})


def stand(scheduler, now_s, level=1.0, mode=Mode.IDLE, only=None):
    """Have drones report from their home bases, with no stamps, and return the output."""
    for drone in scheduler.state.mission.drones:
        if only is None or drone.id in only:
            scheduler.receive(DroneReport(drone.id, 0, mode, None, drone.base), now_s)
            scheduler.receive(BatteryReport(drone.id, 0, level), now_s)
    return scheduler.settle(now_s)


def ask(scheduler, now_s, **fields):
    request = Request(**fields)
    scheduler.request(request, now_s)
    return dict(scheduler.settle(now_s).replies)[request]


def places(plan, drone=None):
    itineraries = (orders for orders in plan.itineraries if drone in (None, orders.drone))
    return [stop.place for orders in itineraries for sortie in orders.sorties for stop in sortie.stops]


def jobs_in(plan, state):
    return {status.job.id for status in plan.jobs if status.state == state}


class Flying:
    """`edit` may change or drop (None) each report on its way to the scheduler."""

    def __init__(self, mission=None, folder=None, script=None, now_s=1000.0, **settings):
        self.mission, self.folder, self.settings = mission or bay(), folder, FleetSettings(**settings)
        self.scheduler = Scheduler(self.mission, self.settings, Store(self.mission, folder))
        self.fleet = Fleet(self.mission, script or Script(), now_s)
        self.events, self.orders, self.edit = [], [], lambda report: report
        self.round()

    @property
    def plan(self):
        return self.scheduler.plan

    @property
    def codes(self):
        return [event.code for event in self.events]

    @property
    def alerts(self):
        return {(alert.code, alert.subject) for alert in self.scheduler.alerts()}

    def start(self):
        self.scheduler.request(Request(), self.fleet.now_s)
        self.round()
        self.events.clear()
        return self

    def restart(self):
        self.scheduler.store.close()
        self.scheduler = Scheduler(self.mission, self.settings, Store(self.mission, self.folder))

    def round(self):
        self.fleet.advance(self.fleet.now_s + 10)
        for report in filter(None, map(self.edit, self.fleet.reports())):
            self.scheduler.receive(report, self.fleet.now_s)
        output = self.scheduler.settle(self.fleet.now_s)
        self.events += output.events
        self.orders += output.orders
        for orders in output.orders:
            self.fleet.send(orders)
        return output

    def run(self, seconds):
        for _ in range(round(seconds / 10)):
            self.round()

    def until(self, condition):
        for _ in range(3000):
            if condition():
                return
            self.round()
        raise AssertionError(f"it never came about: {self.events[-5:]}")

    def fly_to_stop(self, drone, stops_done):
        """Fly until the drone is in the air with that many stops behind it, and return its sortie."""
        record = self.scheduler.state.drones[drone]
        self.until(lambda: record.flying and record.flying.done == stops_done and not record.flying.at)
        return record.flying.order

    def inject(self, kind, target, **keys):
        self.fleet.inject(Incident(kind, target, **keys))
        self.round()

    def drain(self, drone, amount=None, to=None):
        """Lose charge at a stroke, which is believed at the second reading."""
        self.inject("drain_battery", drone, amount=amount or self.scheduler.state.drones[drone].level - to)
        self.round()

    def edit_drone(self, drone, kind=DroneReport, **changes):
        self.edit = lambda r: replace(r, **changes) if isinstance(r, kind) and drone in (None, r.drone) else r

    def finish(self):
        """Fly to the end, and see that every job was done exactly once, in truth and on record."""
        self.until(lambda: self.fleet.at_rest and not self.scheduler.busy)
        wanted = {status.job.id for status in self.plan.jobs if status.state != JobState.CANCELLED}
        assert jobs_in(self.plan, JobState.DONE) == wanted
        assert {job: self.fleet.tally.deliveries[job] for job in wanted} == dict.fromkeys(wanted, 1)
        assert self.fleet.tally.flat_batteries == 0
