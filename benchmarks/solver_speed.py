"""Time the default solver against SCIP, and its growth from 713 km to 7,000 km.

    python -m benchmarks.solver_speed [--only scip|growth] [--repeats 7] [--cases ../shared/cases]

Times are process CPU times. Ours is the median from problem data to checked plan. SCIP's is of one
solve alone, to a gap of 1e-4, on the scaled formulation and with the settings of `--solver scip`.
Memory is the rise in peak resident size over a solve in a fresh process, so it counts what NumPy,
Numba and PIQP allocate; it is measured on Linux only.
"""

import argparse
import ctypes
import math
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import planner
import scenarios
from benchmarks.agreement import CASES
from benchmarks.random_trips import random_trip
from planner import Offer, Problem
from planner.methods.quadratic import program_of
from planner.methods.scip import scip_model
from plant import Route
from plant.units import KM

LONG_KM = 7000
COPIES = 10
# The other trips have the `paper` model.
PHYSICAL = "holiday-rush"
SCIP_LIMIT_S = 300


def our_time_s(problem: Problem, repeats: int) -> float:
    times_s = []
    for _ in range(repeats + 1):
        started = time.process_time()
        plan = planner.solve(problem)
        times_s.append(time.process_time() - started)
        if plan.status != "optimal":
            sys.exit(f"No proved plan to time: {plan.reason}")
    # The first solve loads the kernels.
    return statistics.median(times_s[1:])


def scip_time_s(problem: Problem) -> float:
    model, _ = scip_model(program_of(problem, "miqp"))
    model.setParam("limits/gap", 1e-4)
    model.setParam("limits/time", SCIP_LIMIT_S)
    started = time.process_time()
    model.optimize()
    if model.getStatus() == "timelimit":
        print(f"SCIP was stopped at its time limit, with a gap of {model.getGap():.2%}:")
    return time.process_time() - started


def against_scip(problems: dict[str, Problem], repeats: int) -> None:
    print("| Trip | Default, ms | SCIP, s | Times faster |\n|---|--:|--:|--:|")
    longest = []
    for name, problem in problems.items():
        ours_s, scip_s = our_time_s(problem, repeats), scip_time_s(problem)
        print(f"| {name} | {1e3 * ours_s:.1f} | {scip_s:.2f} | {scip_s / ours_s:.0f} |", flush=True)
        if "long" in name:
            longest.append(scip_s / ours_s)
    print(
        f"\nGeometric mean on the paper's 713 km trips: {statistics.geometric_mean(longest):.0f}\n"
    )


def lengthened(problem: Problem) -> Problem:
    """The road there and back again, to 7,000 km, with ten times the stations and stop limit."""
    route, at_m = problem.route, np.arange(LONG_KM + 1.0) * KM
    along_m = route.length_m - np.abs(at_m % (2 * route.length_m) - route.length_m)
    stations = [
        replace(
            offer.station,
            name=f"{offer.station.name}-{copy}",
            position_m=(copy + offer.station.position_m / route.length_m) * at_m[-1] / COPIES,
        )
        for copy in range(COPIES)
        for offer in problem.offers
    ]
    limit = problem.options.max_stops
    return replace(
        problem,
        route=Route(
            distance_m=at_m,
            elevation_m=route.elevation_at(along_m),
            speed_limit_mps=route.limit_at(along_m),
            traffic_mps=route.traffic_at(along_m),
        ),
        offers=tuple(Offer(station=station) for station in stations),
        options=replace(problem.options, max_stops=limit and COPIES * limit),
    )


def _rise_mb(problem: Problem) -> float:
    def size_mb(field: str) -> float:
        lines = Path("/proc/self/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024

    planner.solve(random_trip("mixed powers", 0, model=problem.options.model, length_km=10))
    # Memory that the process has freed would otherwise be used again unseen.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before_mb = size_mb("VmRSS")
    planner.solve(problem)
    return size_mb("VmHWM") - before_mb


def memory_mb(problem: Problem) -> float:
    if sys.platform != "linux":
        return math.nan
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_rise_mb, problem).result()


def growth(problems: dict[str, Problem], repeats: int) -> None:
    print("| Trip | 713 km, ms | 7,000 km, ms | Ratio | 713 km, MB | 7,000 km, MB | Ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, problem in problems.items():
        pair = problem, lengthened(problem)
        short_ms, long_ms = (1e3 * our_time_s(trip, repeats) for trip in pair)
        short_mb, long_mb = map(memory_mb, pair)
        print(
            f"| {name} | {short_ms:.1f} | {long_ms:.0f} | {long_ms / short_ms:.1f} "
            f"| {short_mb:.1f} | {long_mb:.1f} | {long_mb / short_mb:.1f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=["scip", "growth"])
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--cases", type=Path, default=CASES, help="else the bundled paper trips")
    args = parser.parse_args()
    sources = {path.parent.name: path for path in sorted(args.cases.glob("*/scenario.toml"))}
    sources = sources or {name: name for name in ("paper-short", "paper-mid", "paper-long")}
    sources[PHYSICAL] = PHYSICAL
    problems = {name: scenarios.load(source).problem() for name, source in sources.items()}
    with threadpool_limits(1):
        if args.only != "growth":
            against_scip(problems, args.repeats)
        if args.only != "scip":
            long = [name for name in problems if "long" in name or name == PHYSICAL]
            growth({name: problems[name] for name in long}, args.repeats)


if __name__ == "__main__":
    main()
