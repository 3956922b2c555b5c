"""A finished trip."""

from dataclasses import dataclass

from scenarios import Scenario
from sim.record.entries import Record
from sim.record.summary import Summary, summarise


@dataclass(frozen=True)
class Trip:
    scenario: Scenario
    summary: Summary
    record: Record

    @classmethod
    def from_record(cls, record: Record, scenario: Scenario, *, strategy: str, seed: int) -> "Trip":
        return cls(scenario, summarise(record, scenario, strategy=strategy, seed=seed), record)
