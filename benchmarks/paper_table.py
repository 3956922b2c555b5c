"""Rebuild the paper's comparison of methods on the three bundled trips, as Markdown.

    python -m benchmarks.paper_table [--trips short mid long] [--time-limit 60]

The roads are synthetic, so it is the relations between the methods that compare with the paper's,
not the minutes. The objectives of the nonlinear and the quadratic methods are in different units.
"""

import argparse
from dataclasses import replace

import planner
import scenarios
from planner import Plan, Problem
from planner.problem import Method, Solver
from plant.units import KM, MINUTE

# The first is what the others' trip times are compared with.
ROWS: tuple[tuple[Method, Solver, str], ...] = (
    ("nlp", "auto", "IPOPT"),
    ("qp", "auto", "PIQP"),
    ("minlp", "auto", "Bonmin"),
    ("miqp", "bonmin", "Bonmin"),
    ("miqp", "scip", "SCIP"),
    ("miqp", "auto", "default"),
    ("greedy", "auto", "PIQP"),
)
COLUMNS = (
    "Stops",
    "Trip, min",
    "Charging, min",
    "At the wheels, MJ",
    "NLP's time / this, %",
    "Objective",
    "Solve, s",
)


def solved(problem: Problem, method: Method, solver: Solver, limit_s: float) -> Plan:
    options = replace(problem.options, solver=solver, time_limit_s=limit_s)
    return planner.solve(replace(problem, options=options), method)


def figures(plan: Plan, nlp: Plan) -> list[str]:
    if not plan.found:
        return [*["–"] * (len(COLUMNS) - 1), f"{plan.solve_s:.3f}"]
    return [
        str(len(plan.stops)),
        f"{plan.trip_time_s / MINUTE:.2f}",
        f"{sum(stop.charge_s for stop in plan.stops) / MINUTE:.2f}",
        f"{plan.wheel_energy_j / 1e6:.2f}",
        f"{100 * nlp.trip_time_s / plan.trip_time_s:.2f}" if nlp.found else "–",
        f"{plan.objective:.3f}",
        f"{plan.solve_s:.3f}",
    ]


def status(plan: Plan) -> str:
    if counts := plan.combinations:
        return f"{plan.status}; {counts.infeasible} of {counts.tried} QPs infeasible"
    return plan.status


def print_table(name: str, limit_s: float) -> None:
    problem = scenarios.load(name).problem()
    print(f"**{name}**: {problem.route.length_m / KM:.0f} km, {len(problem.offers)} stations\n")
    print(f"| Method | Solver | {' | '.join(COLUMNS)} | Status |")
    print(f"|---|---|{'--:|' * len(COLUMNS)}---|")
    plans: list[Plan] = []
    for method, solver, shown in ROWS:
        plans.append(solved(problem, method, solver, limit_s))
        cells = f"`{method}`", shown, *figures(plans[-1], plans[0]), status(plans[-1])
        print(f"| {' | '.join(cells)} |", flush=True)
    print()


def main() -> None:
    trips = ["short", "mid", "long"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trips", nargs="+", choices=trips, default=trips)
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve")
    args = parser.parse_args()
    # Each solver loads its library on first use, which is no part of a solve.
    for method, solver, _ in ROWS:
        solved(scenarios.load("paper-short").problem(), method, solver, 0.01)
    for trip in args.trips:
        print_table(f"paper-{trip}", args.time_limit)


if __name__ == "__main__":
    main()
