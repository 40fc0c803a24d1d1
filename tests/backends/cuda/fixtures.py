import hashlib
import pickle
from contextlib import closing
from pathlib import Path

import pytest
from filelock import FileLock

from gpurel.backends.cuda import compiler
from gpurel.kernels import sources
from tests.backends.cuda.emulator import Emulator, build
from tests.backends.cuda.stand_in import Gpu


@pytest.fixture(scope="session")
def cupy():
    return pytest.importorskip("cupy", reason="needs CuPy, from the test-cuda extra")


@pytest.fixture(scope="session")
def sm_80(cupy, pytestconfig):
    """NVRTC's output and its emulator. They take a minute, so processes and runs share them."""
    from cupy_backends.cuda.libs import nvrtc

    here = Path(__file__).parent
    files = [here / "emulator.py", here / "emulator.cpp", here / "ptx_to_cpp.py"]
    files.append(Path(compiler.__file__))
    texts = [*map(Path.read_text, files), *map(sources.cuda_source, sources.CUDA_MODULES)]
    key = hashlib.sha256(repr([texts, nvrtc.getVersion(), cupy.__version__]).encode())
    folder = pytestconfig.cache.mkdir(f"ptx-{key.hexdigest()[:16]}")
    with FileLock(folder / "lock"):
        if not (folder / "built").exists():
            compiled = compiler.compile_for("sm_80")
            (folder / "built").write_bytes(pickle.dumps((compiled, build(compiled.ptx, folder))))
        return pickle.loads((folder / "built").read_bytes())


@pytest.fixture(scope="session")
def compiled(sm_80):
    return sm_80[0]


@pytest.fixture(scope="session")
def program(sm_80):
    return sm_80[1]


@pytest.fixture
def gpu(cupy, program, monkeypatch):
    """From here on, the real CUDA backend runs NVRTC's PTX on the emulator."""
    with closing(Emulator(program)) as emulator:
        machine = Gpu(cupy, emulator)
        machine.install(monkeypatch)
        yield machine
