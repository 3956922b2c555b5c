"""Speed against the first release, the plain stack and length: python -m benchmarks.speed

The plain stack is the same loop with do-mpc's Simulator at 1 s steps and SCIP at each segment.
The release runs in processes of its own; see benchmarks/release.py. All else runs in this process,
on one core, after one trip to load and compile.
"""

import argparse
import resource
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import scenarios
import sim
from benchmarks import release
from benchmarks.make_roads import road, stations
from scenarios.readers.writers import write_route, write_stations

PLAIN = {"plant.integrator": "do-mpc", "planner.solver": "scip"}
CALM = dict.fromkeys(["traffic", "chargers", "feeds", "mismatch"])


def timed(scenario, strategy="mpc", seed=0):
    started = time.perf_counter()
    trip = sim.simulate(scenario, strategy, seed)
    return time.perf_counter() - started, trip


def strategies(holiday, seeds):
    print("| Strategy | A trip, s | Replan median, ms | Replan 99th percentile, ms |")
    print("|---|---|---|---|")
    for name in ("threshold", "open-loop", "mpc", "shrinking", "event", "robust", "hindsight"):
        runs = [timed(holiday, name, seed) for seed in range(seeds)]
        replans_ms = np.concatenate([trip.replans.solve_wall_ms for _, trip in runs])
        median, p99 = np.percentile(replans_ms, (50, 99))
        print(
            f"| {name} | {statistics.median(s for s, _ in runs):.2f} | {median:.2f} | {p99:.1f} |"
        )


def growth(holiday, seeds):
    with tempfile.TemporaryDirectory() as folder:
        files = {f"{table}.file": Path(folder) / f"{table}.csv" for table in ("route", "stations")}
        write_route(road(7000, 1), files["route.file"])
        write_stations(stations(7000, 190, 1), files["stations.file"])
        long = holiday.with_overrides(files)
    short_s = statistics.median(timed(holiday, seed=seed)[0] for seed in range(seeds))
    runs = [(s, trip.summary) for s, trip in (timed(long, seed=seed) for seed in range(3))]
    long_s, outcomes = statistics.median(s for s, _ in runs), [s.outcome for _, s in runs]
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"7,000 km: {long_s:.2f} s against {short_s:.2f} s, {long_s / short_s:.1f} times; "
        f"{', '.join(outcomes)}; the process peaked at {peak_mb:.0f} MB"
    )


def plain_stack(holiday, seeds):
    for world, scenario in (("disturbed", holiday), ("calm", holiday.with_overrides(CALM))):
        ours_s = statistics.median(timed(scenario)[0] for _ in range(seeds))
        ours = sim.simulate(scenario).summary
        plain_s, trip = timed(scenario.with_overrides(PLAIN))
        plain = trip.summary
        print(
            f"{world}: {ours_s:.2f} s against {plain_s:.0f} s ({plain.timing.solve_s:.0f} s of it "
            f"planning), {plain_s / ours_s:.0f} times faster; {ours.replans} and {plain.replans} "
            f"replans, {plain.fallbacks} fallbacks; trip time {ours.trip_time_min:.2f} against "
            f"{plain.trip_time_min:.2f} min, {ours.trip_time_min / plain.trip_time_min - 1:+.3%}",
            flush=True,
        )


def against_release(_, seeds):
    release.compare(seeds)


def main():
    parts = {
        "release": against_release,
        "strategies": strategies,
        "growth": growth,
        "plain": plain_stack,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--seeds", type=int, default=9)
    arguments = parser.parse_args()
    holiday = scenarios.load("holiday-rush")
    with threadpool_limits(1):
        sim.simulate(holiday)
        for name, part in parts.items():
            if arguments.only in (None, name):
                part(holiday, arguments.seeds)


if __name__ == "__main__":
    main()
