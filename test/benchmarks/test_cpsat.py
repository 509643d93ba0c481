from benchmarks.cpsat import plan_with_cpsat
from benchmarks.exhaustive import best_plan, shortfall
from benchmarks.missions import tiny


def test_the_model_mostly_finds_the_best_plan_of_a_tiny_mission():
    """Not always: it has a horizon, and moves a drone only on the way to a job."""
    optimal = 0
    for seed in range(30):
        mission = tiny(seed, most_jobs=3, most_drones=2)
        plan, best = plan_with_cpsat(mission, 600, workers=1), best_plan(mission)
        optimal += shortfall(mission, plan) == shortfall(mission, best) and plan.cost < 1.002 * best.cost + 0.05
    assert optimal >= 27
