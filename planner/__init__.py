"""A planning problem in, a plan out."""

from planner.plan import Plan, Stop
from planner.problem import Offer, Options, Outlook, Problem
from planner.solving import solve

__all__ = ["Offer", "Options", "Outlook", "Plan", "Problem", "Stop", "solve"]
