"""Holding scenarios to their `[expect]` tables and to saved results."""

from sim.checks.baseline import Baseline, save_baseline
from sim.checks.checking import check, find_scenarios
from sim.checks.result import Check, Finding

__all__ = ["Baseline", "Check", "Finding", "check", "find_scenarios", "save_baseline"]
