from contextlib import closing

import pytest

from tests.cuda.emulator import Emulator, build, compiled
from tests.cuda.stand_in import Gpu


@pytest.fixture(scope="session")
def cupy():
    return pytest.importorskip("cupy", reason="needs CuPy, from the test-cuda extra")


@pytest.fixture(scope="session")
def program(cupy, tmp_path_factory):
    return build(compiled("sm_80").ptx, tmp_path_factory.mktemp("ptx"))


@pytest.fixture
def gpu(cupy, program, monkeypatch):
    """From here on, the real CUDA backend runs NVRTC's PTX on the emulator."""
    with closing(Emulator(program)) as emulator:
        machine = Gpu(cupy, emulator)
        machine.install(monkeypatch)
        yield machine
