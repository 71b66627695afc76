import pytest
from hypothesis import HealthCheck, settings

from tests.stack import Stack

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One `eedispatch serve`, for the tests that do it no harm."""
    with Stack(tmp_path_factory.mktemp("serve")) as stack:
        _, api = stack.serve("--workers", "2")
        stack.http = api.until_ready()
        yield stack


@pytest.fixture
def api(service):
    return service.http


@pytest.fixture
def stack(tmp_path):
    with Stack(tmp_path, lease_s=2) as stack:
        yield stack
        print(stack.log.read_text() if stack.log.exists() else "")  # shown if the test fails
