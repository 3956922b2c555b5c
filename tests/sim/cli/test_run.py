import json
import subprocess
import sys

import pytest

HEAVY = {"casadi", "numba", "scipy", "piqp", "pyscipopt", "do_mpc", "pandas", "matplotlib"}
PROGRAM = """
import atexit, sys
atexit.register(lambda: open("modules", "w").write(" ".join(sys.modules)))
from sim.cli import main
main()
"""


@pytest.fixture
def rangeloop(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-c", PROGRAM, *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        return done, set((tmp_path / "modules").read_text().split())

    return run


@pytest.mark.parametrize("argument", ["--help", "list"])
def test_help_and_list_load_nothing_heavy(rangeloop, argument):
    done, modules = rangeloop(argument)
    assert done.returncode == 0
    assert "scenario" in done.stdout.lower()
    assert not HEAVY & modules


def test_a_default_trip_prints_one_document_and_no_warning(rangeloop):
    done, modules = rangeloop("run", "holiday-rush", "--json")
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)["distance_km"] == 713
    assert not {"do_mpc", "pyscipopt", "pandas", "matplotlib"} & modules


def test_a_stranded_trip_is_a_finished_run_whose_report_draws_again(rangeloop, tmp_path):
    done, _ = rangeloop("run", "headwind", "--strategy", "open-loop", "--out", "run")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Stranded" in done.stdout
    page = tmp_path / "run" / "report.html"
    first = page.read_bytes()
    page.unlink()
    done, _ = rangeloop("report", "run", "--plots", "pdf")
    assert (done.returncode, done.stderr) == (0, "")
    assert page.read_bytes() == first
    assert (tmp_path / "run" / "plots" / "map.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "holiday-rush", "--set", "trip.start_soc=5"], "start_soc_pct"),
        (["run", "holiday-rush", "--seed", "-1"], "seed"),
        (["report", "."], "no saved run"),
    ],
)
def test_bad_input_exits_2_without_a_traceback(rangeloop, arguments, message):
    done, _ = rangeloop(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr
