"""What a scenario promises: its `[expect]` table."""

from typing import Any

Expectations = dict[str, Any]
