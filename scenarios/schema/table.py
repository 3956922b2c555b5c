"""What every table of a scenario file has in common."""

from pydantic import BaseModel, ConfigDict


class Table(BaseModel):
    """Frozen, finite and closed to unknown keys. A key's docstring is its entry in the manual."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )
