"""The search for the smallest disturbance that breaks a strategy."""

from sim.stress.budget import Budget
from sim.stress.result import Find, Stress
from sim.stress.searching import search

__all__ = ["Budget", "Find", "Stress", "search"]
