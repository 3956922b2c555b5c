import csv
import re
from dataclasses import replace

import numpy as np
import pytest

import planner
import scenarios
from benchmarks.charging import by_brute_force, by_frvcpy, corridor, network
from benchmarks.solver_speed import lengthened
from planner.building import build_model
from planner.model.stages import Solution
from planner.replanner import Replanner
from planner.rollout.verification import checked_plan, roll_out

CASES = [f"{size}-{kind}" for size in ("short", "mid", "long") for kind in ("equal", "mixed")]


def problem_of(name, **overrides):
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    return scenarios.load(name, dotted).problem()


@pytest.mark.parametrize("case", CASES)
def test_the_reference_optima_are_found_and_proved(shared, case):
    with (shared / "cases" / "optima.csv").open() as file:
        optimum = next(float(r["objective"]) for r in csv.DictReader(file) if r["case"] == case)
    plan = planner.solve(problem_of(shared / "cases" / case))
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(optimum, rel=1e-5)
    assert optimum - 1e-4 * abs(optimum) < plan.lower_bound <= optimum


@pytest.mark.parametrize("seed", range(3))
def test_nonlinear_charging_agrees_with_frvcpy_and_brute_force(tmp_path, seed):
    scenario = corridor(seed, tmp_path)
    plan, net = planner.solve(scenario.problem()), network(scenario)
    assert plan.trip_time_s == pytest.approx(by_frvcpy(net)[0], rel=0.005)
    assert plan.trip_time_s == pytest.approx(by_brute_force(net), rel=0.002)


@pytest.mark.parametrize("name", ["holiday-rush", "winter-pass", "charging-desert"])
def test_a_replan_is_near_the_proved_optimum(name):
    problem = problem_of(name, planner__energy_price_min_per_kwh=1.5)
    quick = Replanner([offer.station for offer in problem.offers]).solve(problem)
    assert quick.objective == pytest.approx(planner.solve(problem).objective, rel=3e-3)


def test_a_replan_crawls_as_evenly_as_the_optimum():
    problem = problem_of("charger-outage", planner__max_stops=0)
    quick, best = (
        Replanner([o.station for o in problem.offers]).solve(problem),
        planner.solve(problem),
    )
    assert "leaves the speed corridor" in best.warnings[-1]
    assert quick.trip_time_s == pytest.approx(best.trip_time_s, rel=0.01)


def test_a_replan_does_not_depend_on_the_replans_before_it():
    problem = problem_of("holiday-rush")
    stations = [offer.station for offer in problem.offers]
    used = Replanner(stations)
    used.solve(problem)
    ahead = [offer for offer in problem.offers if offer.station.position_m > 123e3]
    ahead[8] = replace(ahead[8], wait_s=3000)
    for changes in ({"offers": tuple(ahead)}, {"offers": tuple(ahead[:5] + ahead[6:])}):
        for floor in (0.1, 0.2):
            later = replace(problem, start_m=123e3, start_soc=0.5, min_soc=floor, **changes)
            again, fresh = used.solve(later), Replanner(stations).solve(later)
            assert again.objective == fresh.objective
            assert np.array_equal(again.soc, fresh.soc)


def test_each_stop_taken_away_costs_time_until_the_trip_cannot_be_done():
    plans = [planner.solve(problem_of("holiday-rush", planner__max_stops=n)) for n in (3, 2, 0)]
    assert [len(plan.stops) for plan in plans[:2]] == [3, 2]
    assert plans[0].trip_time_s < plans[1].trip_time_s
    assert plans[2].status == "infeasible"
    assert "max_stops" in plans[2].reason


def test_a_car_short_of_energy_slows_then_dips_and_only_then_has_no_plan():
    slow, low, none = (
        planner.solve(problem_of("charging-desert", vehicle__capacity_kwh=kwh))
        for kwh in (42, 23.5, 20)
    )
    assert slow.soc.min() >= 0.1 - 1e-4
    assert any("leaves the speed corridor" in warning for warning in slow.warnings)
    assert 0 <= low.soc.min() < 0.1
    assert any("under the floor" in warning for warning in low.warnings)
    assert none.status == "infeasible"
    assert re.match(r"km 170 to 440 has no charger. It needs 2\d kWh", none.reason)


def test_the_papers_formula_is_raised_where_the_hour_at_a_station_is_too_short():
    raised = planner.solve(problem_of("paper-mid"))
    assert "allows 2 stops" in raised.warnings[0]
    assert raised.final_soc == pytest.approx(0.75, abs=1e-5)
    assert planner.solve(problem_of("paper-mid", planner__max_stops=2)).final_soc < 0.749


def test_the_power_limit_holds_a_weak_car_back_on_a_climb():
    for model in ("physical", "paper"):
        problem = problem_of("winter-pass", vehicle__max_power_kw=24, planner__model=model)
        plan, free = planner.solve(problem), problem_of("winter-pass", planner__model=model)
        assert plan.speed_mps[170:200].mean() < 0.95 * planner.solve(free).speed_mps[170:200].mean()
        assert plan.lower_bound == pytest.approx(plan.objective, rel=0.01)


def test_a_price_on_money_moves_the_charge_to_a_cheaper_station():
    def bill(plan):
        return sum(s.station.price_per_kwh * (s.departure_soc - s.arrival_soc) for s in plan.stops)

    fast, cheap = (problem_of("holiday-rush", planner__money_price_min=p) for p in (0, 20))
    fast, cheap = planner.solve(fast), planner.solve(cheap)
    assert bill(cheap) < 0.9 * bill(fast)
    assert cheap.trip_time_s > fast.trip_time_s
    assert cheap.status == "optimal"


@pytest.mark.parametrize(
    ("scale", "stops", "fault"),
    [(1.2, 1, "speed corridor"), (1, 0, "SoC"), (1, 1, "too long")],
)
def test_a_solution_that_breaks_a_constraint_is_not_returned(scale, stops, fault):
    model = build_model(problem_of("paper-short"))
    departures = dict.fromkeys(list(model.sites)[:stops], 1.0)
    rollout = roll_out(model, Solution(scale * model.nodes["most"], departures))
    plan = checked_plan(model, rollout, status="optimal")
    assert plan.status == "failed"
    assert fault in plan.reason


def test_the_optimum_of_7000_km_is_proved():
    plan = planner.solve(lengthened(scenarios.load("holiday-rush").problem()))
    assert (plan.status, plan.position_m[-1]) == ("optimal", 7e6)
    assert plan.gap < 1e-4
