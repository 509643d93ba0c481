import pytest

from ffspt_ros.planning.tours.warmup import KERNELS


@pytest.fixture(autouse=True, scope="session")
def warm_cache():
    KERNELS.compile()
