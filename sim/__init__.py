"""The closed loop, and what is built on it: studies, checks, reports, the command line."""

from sim.observation import Observation
from sim.planner import Planner
from sim.record.summary import Summary
from sim.simulation import departure_problem, simulate
from sim.strategies import Strategy, StrategyError
from sim.trip import Trip

__all__ = [
    "Observation",
    "Planner",
    "Strategy",
    "StrategyError",
    "Summary",
    "Trip",
    "departure_problem",
    "simulate",
]
