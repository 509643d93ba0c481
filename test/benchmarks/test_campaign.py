from dataclasses import replace

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from benchmarks.audit import Audit
from benchmarks.campaign import WINDY, broken, fly
from benchmarks.days import mission_of
from ffspt_ros.fleet.outputs import JobState
from ffspt_ros.fleet.scheduler import Scheduler
from ffspt_ros.fleet.settings import FleetSettings
from ffspt_ros.sim.day import Day
from ffspt_ros.sim.incidents import KINDS, Incident, targets_of
from ffspt_ros.sim.scenario import Noise, RadioNoise, Script

AMOUNTS = {"drain_battery": 0.3, "worn_battery": 0.25, "clock_ahead": 600, "clock_behind": 600, "wild_reading": 1}


def broken_promises(audit):
    return {promise: lines for promise, lines in audit.faults.items() if lines}


class TroubledDay(RuleBasedStateMachine):
    """Any trouble may follow any other, at any moment of a day."""

    day = None

    @initialize(seed=st.integers(0, 999), sky=st.booleans())
    def begin(self, seed, sky):
        script = Script(seed, Noise(speed=0.1, drain=0.1), RadioNoise(loss=0.05, late=0.05))
        self.day = Day(mission_of(seed, large=False, sky=sky), script, FleetSettings(improve_s=0))
        self.audit, self.rounds = Audit(self.day), self.day.rounds()
        self.fly(10)

    @rule(
        kind=st.sampled_from([kind for kind in KINDS if kind not in ("new_job", "gale")]),
        choice=st.integers(0, 2),
        duration_s=st.sampled_from([20, 100, 400, 1000]),
        share=st.sampled_from([0.1, 0.5, 1]),
        rounds=st.integers(0, 12),
    )
    def suffer(self, kind, choice, duration_s, share, rounds):
        targets, amount = targets_of(self.day.mission, kind, drawn=True), AMOUNTS.get(kind)
        if self.rounds:
            self.day.fleet.inject(
                Incident(kind, targets[choice % len(targets)], 0, duration_s, amount and amount * share)
            )
            self.fly(rounds)

    def fly(self, rounds):
        for _ in range(rounds):
            if (each := next(self.rounds, None)) is None:
                self.rounds = None
                return
            self.audit.watch(each)

    @invariant()
    def every_promise_holds(self):
        assert self.day is None or not broken_promises(self.audit)

    def teardown(self):
        if self.day:
            self.fly(5000 * bool(self.rounds))
            self.audit.close()
            assert not broken_promises(self.audit)


TestTroubledDay = TroubledDay.TestCase
TestTroubledDay.settings = settings(
    max_examples=30,
    stateful_step_count=10,
    derandomize=True,
    database=None,
    phases=[Phase.generate],  # shrinking a day takes minutes
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


@pytest.mark.parametrize(
    ("seed", "family"), [*((seed, "") for seed in range(12)), *((seed, WINDY) for seed in range(4))]
)
def test_a_day_of_the_campaign_keeps_every_promise(seed, family):
    assert list(broken(fly(seed, family))) == []


def test_a_day_repeats_exactly():
    assert fly(3) == fly(3)


def audited(*incidents, **changes):
    day = Day(mission_of(0, large=False, sky=False), Script(incidents=incidents), FleetSettings(improve_s=0, **changes))
    audit = Audit(day)
    for each in day.rounds():
        audit.watch(each)
    audit.close()
    return broken_promises(audit).keys()


def test_the_audit_catches_a_scheduler_that_does_not_replan():
    outages = (Incident("station_outage", lab, 30, 1500) for lab in ("lab1", "lab2"))

    assert {"sent"} <= audited(*outages, replan=False)
    assert {"harm"} <= audited(
        *(Incident("worn_battery", name, 1, amount=1) for name in ("drone1", "drone2")), replan=False
    )


def test_the_audit_catches_a_scheduler_that_takes_its_plan_for_the_truth(monkeypatch):
    settle = Scheduler.settle

    def believing(scheduler, now_s):
        output = settle(scheduler, now_s)
        if output.plan:
            jobs = (
                replace(job, state=JobState.DONE) if job.state == JobState.ACTIVE else job for job in output.plan.jobs
            )
            output.plan = replace(output.plan, jobs=tuple(jobs))
        return output

    monkeypatch.setattr(Scheduler, "settle", believing)

    assert audited() == {"false_done"}


def test_the_audit_catches_a_scheduler_that_trusts_any_battery(monkeypatch):
    receive = Scheduler.receive

    def trusting(scheduler, report, now_s):
        receive(scheduler, replace(report, level=1.0) if hasattr(report, "level") else report, now_s)

    monkeypatch.setattr(Scheduler, "receive", trusting)

    assert "launch" in audited(*(Incident("dead_charger", base, 0, 3000) for base in ("base1", "base2")))


def test_the_audit_catches_a_scheduler_that_raises_no_alert(monkeypatch):
    monkeypatch.setattr(Scheduler, "alerts", lambda scheduler: [])

    assert audited(Incident("take_over", "drone2", 30, 1500)) == {"stuck"}


@pytest.mark.parametrize("seed", [283, 741, 1401, 1801, 1843, 1883, 2248, 2302, 2389, 2404, 3064, 3911])
def test_a_day_with_a_rare_mix_of_trouble_keeps_every_promise(seed):
    assert list(broken(fly(seed))) == []
