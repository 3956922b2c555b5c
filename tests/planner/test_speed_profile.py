"""A leg's curve of cost against energy."""

import numpy as np
import pytest

import scenarios
from planner.building import build_model
from planner.dp.leg_curves import QUICK, chords


def test_the_quick_curve_is_coarse_only_where_energy_is_dear():
    stages = build_model(scenarios.load("holiday-rush").problem()).stages
    legs = [stage.leg for stage in stages if len(stage.leg) > 10]
    assert legs
    for nodes in legs:
        quick = chords(nodes, 0.0, QUICK)
        full = chords(nodes, 0.0, QUICK._replace(highest_price=np.inf))
        cheap = full.prices <= QUICK.highest_price
        assert len(quick.prices) < len(full.prices)
        assert quick.energy[: cheap.sum()] == pytest.approx(full.energy[cheap], abs=1e-12)
        assert quick.energy[-1] == full.energy[-1]
