import runpy
import sys
from pathlib import Path

import sim

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_the_example_strategy_is_short_and_arrives_with_fewer_replans():
    file = EXAMPLES / "replan_when_late.py"
    assert len(file.read_text().splitlines()) < 30
    own, mpc = (sim.simulate("holiday-rush", s).summary for s in (f"{file}:ReplanWhenLate", "mpc"))
    assert own.outcome == "arrived"
    assert 1 < own.replans < mpc.replans / 2


def test_the_horizon_sweep_compares_each_two_horizons(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["horizon_sweep.py", "2"])
    result = runpy.run_path(str(EXAMPLES / "horizon_sweep.py"))
    assert result["trips"]["planner.horizon_km"].tolist() == [25, 25, 50, 50, 100, 100]
    assert result["differences"]["pairs"].tolist() == [2, 2, 2]
    assert "difference" in capsys.readouterr().out
