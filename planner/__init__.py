"""A planning problem in, a plan out."""

from planner.plan import Plan, Stop
from planner.problem import Offer, Options, Outlook, Problem

__all__ = ["Offer", "Options", "Outlook", "Plan", "Problem", "Stop"]
