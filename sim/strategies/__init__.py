"""Ways of replanning: the protocol, the built-in ones, and loading a user's own."""

from sim.strategies.protocol import Strategy, StrategyError
from sim.strategies.recipe import Recipe, StrategyLike, find_strategy

__all__ = ["Recipe", "Strategy", "StrategyError", "StrategyLike", "find_strategy"]
