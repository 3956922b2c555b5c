"""The SoC as the dashboard shows it."""

from dataclasses import dataclass

import numpy as np

STREAM = 0x6A06E


@dataclass(frozen=True, kw_only=True)
class Gauge:
    """Exact by default. Its noise belongs to the second, so every strategy meets the same."""

    bias: float = 0.0
    noise: float = 0.0
    seed: int = 0

    def read(self, soc: float, time_s: float) -> float:
        shown = soc + self.bias
        if self.noise:
            generator = np.random.default_rng([self.seed, STREAM, int(time_s)])
            shown += self.noise * generator.standard_normal()
        return min(max(shown, 0.0), 1.0)

    def true_soc(self, shown: float) -> float:
        """Where a charge to `shown` ends: the noise averages out, and full is full."""
        return 1.0 if shown >= 1 - 1e-9 else min(shown - self.bias, 1.0)
