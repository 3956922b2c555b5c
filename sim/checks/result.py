"""What a check found."""

from dataclasses import asdict, dataclass
from typing import Any

from sim.record.summary import Summary

_SEEDS_SHOWN = 8


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One expectation beside what happened. `seeds` are those to look at, the worst first."""

    key: str
    expected: str
    actual: str
    passed: bool
    seeds: tuple[int, ...] = ()
    replay: str = ""

    @property
    def message(self) -> str:
        return f"{self.key}: expected {self.expected}, actual {self.actual}"

    def __str__(self) -> str:
        lines = [self.message]
        if len(self.seeds) > 1:
            more = ", ..." if len(self.seeds) > _SEEDS_SHOWN else ""
            lines.append(f"  seeds: {', '.join(map(str, self.seeds[:_SEEDS_SHOWN]))}{more}")
        if self.replay:
            lines.append(f"  replay: {self.replay}")
        return "\n".join(lines)


@dataclass(frozen=True, kw_only=True, repr=False)
class Check:
    """One scenario's verdict. It is true if it passed, and prints as its failures."""

    source: str
    scenario: str
    strategy: str
    seeds: range
    findings: tuple[Finding, ...]
    summaries: tuple[Summary, ...]
    wall_s: float

    @property
    def failures(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if not finding.passed)

    @property
    def passed(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        first, last = self.seeds[0], self.seeds[-1]
        seeds = f"seed {first}" if first == last else f"seeds {first} to {last}"
        held = f"{len(self.findings) - len(self.failures)} of {len(self.findings)} hold"
        head = (
            f"{'PASS' if self.passed else 'FAIL'}  {self.source} ({self.strategy}, {seeds}): {held}"
        )
        details = (line for failure in self.failures for line in str(failure).splitlines())
        return "\n      ".join([head, *details])

    def to_dict(self) -> dict[str, Any]:
        return {
            "source": self.source,
            "status": "passed" if self.passed else "failed",
            "scenario": self.scenario,
            "strategy": self.strategy,
            "seeds": list(self.seeds),
            "findings": [asdict(finding) for finding in self.findings],
            "timing": {"total_s": self.wall_s},
        }


@dataclass(frozen=True, kw_only=True)
class Unchecked:
    """A scenario that could not be checked, for bad input."""

    source: str
    error: str

    def to_dict(self) -> dict[str, Any]:
        return {"source": self.source, "status": "error", "error": self.error}
