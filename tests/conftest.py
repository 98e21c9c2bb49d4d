from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data sets, whose licences keep them out of this repository."""
    if not SHARED_DATA.is_dir():
        pytest.skip("../shared/data is absent: its data sets cannot be distributed with reliframe")
    return SHARED_DATA
