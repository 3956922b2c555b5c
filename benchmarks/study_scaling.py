"""A study's speed on two cores against one, and its memory over many trips.

python -m benchmarks.study_scaling [--speed-trips 400] [--memory-trips 2000]
python -m benchmarks.study_scaling --speed-trips 0 --memory-trips 10000 --family mixed

Both parts time or watch the real `rangeloop compare`, from start-up to the finished report.
"""

import argparse
import contextlib
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import sim
from benchmarks.strategies import FIRST_ROAD

SCENARIO = "holiday-rush"
MEMORY_STRATEGIES = ("threshold", "mpc", "event", "robust", "hindsight")
LEAST_SPEED_UP = 1.7
MOST_GROWTH = 1.05
MB = 1e6


def start(
    folder: Path, scenario: str, strategies: str, seeds: int, jobs: int
) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-c", "from sim.cli import main; main()", "compare", scenario]
    flags = ["--strategies", strategies, "--seeds", seeds, "--jobs", jobs, "--out", folder]
    return subprocess.Popen([*command, *map(str, flags)], stdout=subprocess.DEVNULL)


def trips_per_s(folder: Path, trips: int, jobs: int) -> float:
    started = time.perf_counter()
    if start(folder, SCENARIO, "mpc", trips, jobs).wait():
        sys.exit("The study failed.")
    return trips / (time.perf_counter() - started)


def speed(scratch: Path, trips: int) -> bool:
    trips_per_s(scratch / "warm", 1, 1)
    one, two = (trips_per_s(scratch / f"jobs-{jobs}", trips, jobs) for jobs in (1, 2))
    print(f"{trips:,} mpc trips of {SCENARIO}, start-up and report included")
    print(f"  one job   {one:6.2f} trips/s  {3600 * one:8,.0f} an hour")
    print(f"  two jobs  {two:6.2f} trips/s  {3600 * two:8,.0f} an hour")
    print(f"  ratio     {two / one:6.2f} (target: at least {LEAST_SPEED_UP})")
    return two / one >= LEAST_SPEED_UP


def watch(study: subprocess.Popen[bytes], journal: Path) -> tuple[np.ndarray, int]:
    """Samples of trips done and of all processes' resident bytes, and the workers seen."""
    parent, samples, workers = psutil.Process(study.pid), [], set()
    while study.poll() is None:
        with contextlib.suppress(psutil.Error, FileNotFoundError):
            children = [
                child for child in parent.children() if "LokyProcess" in " ".join(child.cmdline())
            ]
            workers |= {child.pid for child in children}
            resident = [process.memory_info().rss for process in (parent, *children)]
            if len(children) == 2:
                samples.append((journal.read_bytes().count(b"\n") - 1, sum(resident)))
        time.sleep(0.5)
    return np.array(samples).reshape(-1, 2), len(workers)


def memory(folder: Path, trips: int, family: str | None) -> bool:
    worlds = math.ceil(trips / len(MEMORY_STRATEGIES))
    roads = f"{family}:{FIRST_ROAD}-{FIRST_ROAD + worlds - 1}"
    scenario, seeds = (roads, 1) if family else (SCENARIO, worlds)
    study = start(folder, scenario, ",".join(MEMORY_STRATEGIES), seeds, 2)
    samples, workers = watch(study, folder / "trips.csv")
    table = sim.load_study(folder).trips
    quarter = np.minimum(4 * samples[:, 0] // len(table), 3)
    if set(quarter) != {0, 1, 2, 3}:
        sys.exit("The study was too short to watch. Raise --memory-trips.")
    medians = [np.median(samples[quarter == q, 1]) / MB for q in range(4)]
    # The first quarter holds the imports and the filling of caches.
    growth = medians[3] / medians[1]
    errors, faulty = (table["outcome"] == "error").sum(), (table["audit_faults"] > 0).sum()
    print(f"{len(table):,} trips of {', '.join(MEMORY_STRATEGIES)} on {scenario}, with two jobs")
    print(f"  memory of all processes by quarter: {', '.join(f'{m:.0f}' for m in medians)} MB")
    print(f"  last quarter over second: {growth:.3f} (target: at most {MOST_GROWTH})")
    print(f"  outcomes: {table['outcome'].value_counts().to_dict()}")
    print(f"  exit status {study.returncode}, workers lost {workers - 2}, failed audits {faulty}")
    return growth <= MOST_GROWTH and not (study.returncode or workers > 2 or errors or faulty)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speed-trips", type=int, default=400, help="0 skips this part")
    parser.add_argument("--memory-trips", type=int, default=2000, help="0 skips this part")
    parser.add_argument("--family", help="watch memory on its roads, one seed each")
    parser.add_argument("--out", type=Path, help="keep the long study in this new folder")
    sizes = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        met = [speed(Path(scratch), sizes.speed_trips)] if sizes.speed_trips else []
        if sizes.memory_trips:
            folder = sizes.out or Path(scratch) / "memory"
            met.append(memory(folder, sizes.memory_trips, sizes.family))
    sys.exit(0 if all(met) else "A target was missed.")


if __name__ == "__main__":
    main()
