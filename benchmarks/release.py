"""This checkout's speed against the first release's: python -m benchmarks.release [--seeds 9]

The release is taken from git into a temporary folder, and runs on the same interpreter and
libraries. The two take turns, so that both meet the same load on the machine. Commands are timed
by the wall clock. Trips and solves are timed by the CPU time of a process that has made one before.
"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
import tomllib
from contextlib import ExitStack
from functools import partial
from itertools import count
from pathlib import Path

RELEASE = "9be20ea"
CHECKOUT = Path(__file__).parents[1]
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

# Times each expression that it is sent. It uses only what both versions have.
WORKER = """
import sys, time
import planner, scenarios, sim
from benchmarks.solver_speed import lengthened

holiday = scenarios.load("holiday-rush")
short = holiday.problem()
long = lengthened(short)
for line in sys.stdin:
    started = time.process_time()
    result = eval(line)
    print(time.process_time() - started, result, flush=True)
"""


class Version:
    def __init__(self, source: Path, scratch: Path) -> None:
        self._source, self._scratch, self._numbers = source, scratch, count()
        self._kernels, self.results = scratch, []
        project = tomllib.loads((source / "pyproject.toml").read_text())["project"]
        module, function = project["scripts"]["rangeloop"].split(":")
        self._command = f"from {module} import {function}; {function}()"
        # As pip does when it installs.
        for package in ("plant", "planner", "scenarios", "sim"):
            compileall.compile_dir(source / package, quiet=2)

    def first_run_s(self, _):
        self._kernels = self._new_folder()
        return self._run_s()

    def saved_run_s(self, _):
        return self._run_s("--out", str(self._new_folder()))

    def start_worker(self) -> subprocess.Popen:
        self._worker = subprocess.Popen(
            [sys.executable, "-P", "-c", WORKER],
            env=self._environment() | ONE_THREAD,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        return self._worker

    def evaluate_s(self, seed, *, expression):
        print(expression.format(seed=seed), file=self._worker.stdin, flush=True)
        seconds, result = self._worker.stdout.readline().split()
        self.results.append(result)
        return float(seconds)

    def _run_s(self, *flags):
        command = [sys.executable, "-P", "-c", self._command, "run", "holiday-rush", *flags]
        started = time.perf_counter()
        subprocess.run(command, env=self._environment(), check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - started

    def _environment(self):
        return os.environ | {"PYTHONPATH": str(self._source), "NUMBA_CACHE_DIR": str(self._kernels)}

    def _new_folder(self):
        return self._scratch / str(next(self._numbers))


def _extract_release(folder: Path) -> Path:
    archive = folder / "release.tar"
    command = ["git", "-C", CHECKOUT, "archive", "--output", archive, RELEASE]
    if subprocess.run(command, check=False).returncode:
        sys.exit(f"Commit {RELEASE} is not here. Run this in a clone with its whole history.")
    with tarfile.open(archive) as tar:
        tar.extraction_filter = getattr(tarfile, "data_filter", None)
        tar.extractall(folder / "release")
    return folder / "release"


def _row(name, versions, measure, repeats):
    """Prints the medians, and the median of the ratios within each turn."""
    turns = [[measure(version, turn) for version in versions] for turn in range(repeats)]
    old_s, new_s = map(statistics.median, zip(*turns, strict=True))
    ratio = statistics.median(old / new for old, new in turns)
    print(f"| {name} | {old_s:.3g} | {new_s:.3g} | {ratio:.2f} |", flush=True)
    return old_s, new_s


def _evaluated_row(name, versions, expression, repeats):
    for version in versions:
        version.evaluate_s(repeats, expression=expression)
        version.results.clear()
    return _row(name, versions, partial(Version.evaluate_s, expression=expression), repeats)


def compare(seeds):
    with tempfile.TemporaryDirectory() as name, ExitStack() as workers:
        folder = Path(name)
        versions = (
            Version(_extract_release(folder), folder / "old"),
            Version(CHECKOUT, folder / "new"),
        )
        print("| | Release, s | This version, s | Times faster |\n|---|--:|--:|--:|")
        _row("The first `run`", versions, Version.first_run_s, 3)
        _row("`run --out`", versions, Version.saved_run_s, 5)
        for version in versions:
            workers.enter_context(version.start_worker())
        for strategy in ("mpc", "robust", "hindsight"):
            trip = f"sim.simulate(holiday, '{strategy}', {{seed}}).summary.replans"
            _evaluated_row(f"A trip with `{strategy}`", versions, trip, seeds)
            if strategy == "mpc":
                replans = [statistics.mean(map(int, version.results)) for version in versions]
        short_s = _evaluated_row("A solve, 713 km", versions, "planner.solve(short).status", 15)
        long_s = _evaluated_row("A solve, 7,000 km", versions, "planner.solve(long).status", 5)
        print()
        for i, version in enumerate(("The release", "This version")):
            print(
                f"{version}: `mpc` replans {replans[i]:.0f} times. At 7,000 km the solve is "
                f"{versions[i].results[0]}, in {long_s[i] / short_s[i]:.1f} times as long."
            )
        print()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=9)
    compare(parser.parse_args().seeds)
