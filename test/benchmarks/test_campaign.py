from dataclasses import replace

from benchmarks.audit import Audit
from benchmarks.days import mission_of
from ffspt_ros.fleet.outputs import JobState
from ffspt_ros.fleet.scheduler import Scheduler
from ffspt_ros.fleet.settings import FleetSettings
from ffspt_ros.sim.day import Day
from ffspt_ros.sim.incidents import Incident
from ffspt_ros.sim.scenario import Script


def broken_promises(audit):
    return {promise: lines for promise, lines in audit.faults.items() if lines}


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
