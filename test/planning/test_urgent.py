"""An urgent job's site is reached as early as any drone can."""

import pytest
from support import example, place

from benchmarks.missions import generate
from ffspt_ros import check, plan
from ffspt_ros.planning.solve import settings_for, solve


def arrival_s(result, job):
    sites = (site for own in result.itineraries for sortie in own.sorties for site in sortie.sites)
    return next(site.arrive_s for site in sites if site.place == job)


@pytest.mark.parametrize("method", ["greedy", "paper", "windowed"])
@pytest.mark.parametrize("seed", range(2))
def test_it_is_reached_as_soon_as_if_it_were_the_only_job(method, seed):
    mission = generate("labs", jobs=12, seed=seed)
    before = plan(mission, method="greedy")
    last = max(mission.jobs, key=lambda job: arrival_s(before, job.id))
    alone = mission.replace(jobs=[dict(last) | {"target_s": 0}], objective={"alpha": 0, "beta": 0, "zeta": 1})
    mission = mission.replace(jobs=[dict(job) | {"urgent": job is last} for job in mission.jobs])
    result = solve(mission, settings_for(mission, method=method, work_limit=3, time_limit_s=2), previous=before)

    assert check(mission, result) == [] and result.served == 12
    assert arrival_s(result, last.id) == arrival_s(plan(alone, method="greedy"), last.id) < arrival_s(before, last.id)


def test_of_two_the_higher_priority_goes_first():
    jobs = [place("near", 0, 1000, urgent=True), place("far", 0, 4000, urgent=True, priority=1), place("s", 0, 10)]
    result = plan(example(stages=[], jobs=jobs), method="greedy")
    assert [sortie.job for sortie in result.itineraries[0].sorties] == ["far", "near", "s"]


def test_it_waits_rather_than_shut_another_job_out():
    jobs = [place("spill", 0, 4000, urgent=True), place("tide", 0, 1000, latest_s=120)]
    result = plan(example(stages=[], jobs=jobs), method="greedy")
    assert [sortie.job for sortie in result.itineraries[0].sorties] == ["tide", "spill"]


def test_one_out_of_range_is_explained_and_the_rest_is_flown():
    result = plan(example(jobs=[place("spill", 0, 90_000, urgent=True), place("s1", 0, 4000)]), method="greedy")
    assert (result.served, result.unassigned[0].reason) == (1, "out_of_range")
