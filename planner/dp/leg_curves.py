"""A leg's cost against its energy: chords to plan with, and tangents to bound with.

    C(e) = the least cost of the leg's speeds among those that use no more than e of SoC

C is convex and falls. The best speeds at a price p of energy give the point where its slope is -p.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from planner.compiled import FLOAT, FLOATS, MATRIX, kernel
from planner.compiled.arrays import first_columns, matrix, vector
from planner.dp.speed_profile import THRIFT_PRICE, kinetic_ends, trade_off
from planner.model.nodes import Nodes
from plant.units import Floats


class Accuracy(NamedTuple):
    """How far a leg's curve may be from the true one, and how far a stage may move a cost-to-go.

    Where a unit of SoC is worth more than `highest_price`, one chord runs to the least energy.
    """

    cost_per_km: float
    soc_per_km: float
    function: float
    highest_price: float = np.inf

    def scaled(self, cost_per_s: float) -> "Accuracy":
        """From seconds to the units of a model's objective."""
        return Accuracy(
            cost_per_s * self.cost_per_km,
            self.soc_per_km,
            cost_per_s * self.function,
            cost_per_s * self.highest_price,
        )


# For a closed loop: near enough to the optimum to be far inside the model's own error.
# A plan that pays more for energy is under the corridor, and is solved again with CRAWLING.
QUICK = Accuracy(cost_per_km=0.03, soc_per_km=2e-6, function=0.05, highest_price=1e5)
# Under the corridor energy is so dear that a hair of it is worth minutes, and would hide them.
CRAWLING = Accuracy(cost_per_km=0.1, soc_per_km=2e-8, function=0.05)
CLOSE = Accuracy(cost_per_km=0.01, soc_per_km=5e-7, function=1e-4)


class Leg(NamedTuple):
    """Best profiles of x and of the SoC used, a row for each of the rising `prices`.

    `curve` is the cost against the SoC used, and has no points if the leg cannot be driven.
    """

    prices: Floats
    energy: Floats
    x: Floats
    used: Floats
    curve: Floats

    def profile(self, energy: float) -> tuple[Floats, Floats, float]:
        """Speeds that use no more than `energy`, their use of it, and its price."""
        return _blend(self.prices, self.energy, self.x, self.used, energy)


def chords(nodes: Nodes, energy_cost: float, accuracy: Accuracy) -> Leg:
    """Every point of this curve can be driven, by blending its neighbours' profiles."""
    prices = np.array([energy_cost, THRIFT_PRICE])
    prices, cost, energy, x, used = _sample(nodes, prices, kinetic_ends(nodes), accuracy)
    return Leg(prices, energy, x, used, _polyline(energy, _priced(cost, energy, energy_cost)))


def tangents(
    nodes: Nodes, energy_cost: float, accuracy: Accuracy, price: float, ends: tuple[float, ...]
) -> Leg:
    """This curve lies below the true one, and touches it at `price`. `ends` as in `trade_off`."""
    prices = np.array(
        sorted({energy_cost, min(max(price, energy_cost), THRIFT_PRICE), THRIFT_PRICE})
    )
    prices, cost, energy, x, used = _sample(nodes, prices, ends, accuracy)
    curve = _envelope(prices - energy_cost, _priced(cost, energy, energy_cost), energy)
    return Leg(prices, energy, x, used, curve)


def _priced(cost: Floats, energy: Floats, energy_cost: float) -> Floats:
    # A leg that cannot be driven has infinite energy, which a price of 0 would turn into NaN.
    return cost + energy_cost * energy if energy_cost else cost


def _sample(
    nodes: Nodes, prices: Floats, ends: tuple[float, ...], accuracy: Accuracy
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    if len(nodes) == 1:
        x = np.array([[nodes[0]["most"]]])
        return prices[:1], np.zeros(1), np.zeros(1), x, np.zeros((1, 1))
    gaps = accuracy.cost_per_km, accuracy.soc_per_km
    return trade_off(nodes, prices, ends, *gaps, accuracy.highest_price)


@kernel(MATRIX(FLOATS, FLOATS))
def _polyline(energy: Floats, cost: Floats) -> Floats:
    """The convex hull of points that come by falling energy, as a function."""
    out, count = matrix(2, len(energy)), 0
    for i in range(len(energy) - 1, -1, -1):
        if cost[i] == np.inf or (count and cost[i] >= out[1, count - 1]):
            continue
        while count and (
            energy[i] <= out[0, count - 1] + 1e-13
            or (
                count > 1
                and (cost[i] - out[1, count - 1]) * (out[0, count - 1] - out[0, count - 2])
                <= (out[1, count - 1] - out[1, count - 2]) * (energy[i] - out[0, count - 1])
            )
        ):
            count -= 1
        out[0, count], out[1, count] = energy[i], cost[i]
        count += 1
    return first_columns(out, count)


@kernel(MATRIX(FLOATS, FLOATS, FLOATS))
def _envelope(prices: Floats, cost: Floats, energy: Floats) -> Floats:
    """Where successive tangents meet."""
    if len(prices) == 1 or cost[0] == np.inf:
        return _polyline(energy, cost)
    at, height = vector(len(prices)), vector(len(prices))
    at[-1], height[-1] = energy[-1], cost[-1]
    for i in range(len(prices) - 1):
        saved = max(energy[i] - energy[i + 1], 0.0)
        excess = cost[i + 1] - cost[i] - prices[i] * saved
        at[i] = energy[i + 1] + min(max(excess / (prices[i + 1] - prices[i]), 0.0), saved)
        height[i] = cost[i] + prices[i] * (energy[i] - at[i])
    return _polyline(at, height)


@kernel(types.Tuple((FLOATS, FLOATS, FLOAT))(FLOATS, FLOATS, MATRIX, MATRIX, FLOAT))
def _blend(
    prices: Floats, energies: Floats, x: Floats, used: Floats, energy: float
) -> tuple[Floats, Floats, float]:
    i = 0
    while i < len(prices) - 1 and energies[i] > energy + 1e-12:
        i += 1
    before, share = i, 0.0
    if i > 0 and energies[i] < energy - 1e-12:
        before, share = i - 1, (energy - energies[i]) / (energies[i - 1] - energies[i])
    blend = matrix(2, x.shape[1])
    for k in range(x.shape[1]):
        blend[0, k] = x[i, k] + share * (x[before, k] - x[i, k])
        blend[1, k] = used[i, k] + share * (used[before, k] - used[i, k])
    return blend[0], blend[1], prices[i] + share * (prices[before] - prices[i])
