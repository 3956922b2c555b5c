"""A car's parameters."""

from dataclasses import dataclass, field

from plant.charging import ChargingCurve
from plant.motor import MotorMap
from plant.thermal import Thermal

# What the driver asks of the car when pulling away and when slowing down.
ACCELERATION_MPS2 = 1.2
DECELERATION_MPS2 = 1.5


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A car as it stands on the day: payload, weather and capacity fade are already in it.

    Its motion is (mass + rotating mass) dv/dt = F - load, with
    load = m g sin(slope) + rolling cos(slope) + viscous v + drag (v + headwind) |v + headwind|.
    Stored energy falls at P + battery_loss P², where P = F v + motor loss + auxiliaries.
    """

    name: str
    mass_kg: float
    rotating_mass_kg: float
    rolling_n: float
    viscous_n_per_mps: float
    drag_n_per_mps2: float
    max_force_n: float
    max_power_w: float
    max_brake_n: float
    max_regen_force_n: float
    max_regen_power_w: float
    top_speed_mps: float
    motor: MotorMap
    capacity_j: float
    battery_loss_per_w: float
    charging: ChargingCurve
    auxiliary_w: float
    connectors: tuple[str, ...] = ("ccs",)
    thermal: Thermal = field(default_factory=Thermal)

    @property
    def inertia_kg(self) -> float:
        return self.mass_kg + self.rotating_mass_kg
