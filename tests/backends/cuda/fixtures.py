import pytest

from tests.backends.cuda.emulator import COMPILER
from tests.backends.cuda.workshop import Workshop


@pytest.fixture(scope="session")
def cupy():
    return pytest.importorskip("cupy", reason="needs CuPy, from the test-cuda extra")


@pytest.fixture(scope="session")
def workshop(cupy, pytestconfig):
    if not COMPILER:
        pytest.skip("needs a C++ compiler")
    return Workshop(pytestconfig.cache.mkdir("kernels"))


@pytest.fixture
def gpu(workshop, monkeypatch):
    """From here on, the real CUDA backend runs NVRTC's PTX on the emulator."""
    machine = workshop.gpu()
    machine.install(monkeypatch)
    return machine
