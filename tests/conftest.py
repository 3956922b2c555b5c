from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and reference cases that lies beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public data is not at ../shared/data")
    return SHARED
