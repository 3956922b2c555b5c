"""A car's parameters."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

from plant.charging import ChargingCurve
from plant.motor import MotorMap
from plant.standstill import curve_from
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

    def at_temperature(
        self, battery_temp_c: float, ambient_c: float, *, from_soc: float = 0.1
    ) -> "Vehicle":
        """The car with the curve that it follows from this battery temperature, warming as it goes.

        The charge begins at `from_soc`. Temperatures count to the nearest degree.
        A car whose curve they do not limit is itself.
        """
        curve = _limited_curve(self, round(battery_temp_c), round(ambient_c), from_soc)
        return self if curve == self.charging else replace(self, charging=curve)


@lru_cache(maxsize=256)
def _limited_curve(
    vehicle: Vehicle, battery_temp_c: int, ambient_c: int, from_soc: float
) -> ChargingCurve:
    return curve_from(
        vehicle, battery_temp_c=battery_temp_c, ambient_c=ambient_c, start_soc=from_soc
    )
