import os
import signal
from contextlib import ExitStack, closing
from functools import cache, partial

import pytest
from hypothesis import HealthCheck, settings

from gpurel import BackendError
from gpurel.backends.cuda.backend import CudaBackend
from gpurel.backends.cuda.runtime import device_count
from gpurel.backends.fallback import NumpyBackend
from gpurel.backends.native import NativeBackend, vector_widths
from gpurel.kernels.experiments.contraction import base as contraction
from gpurel.runs import effort

pytest_plugins = ["tests.command_line", "tests.backends.cuda.fixtures", "tests.readers.helpers"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@cache
def why_not(probe):
    try:
        probe()
    except BackendError as error:
        return str(error)
    return None


def backend_choices():
    """NumPy, the native kernels at every vector width that this machine has, and the CUDA path."""
    no_native, no_gpu = why_not(vector_widths), why_not(device_count)
    choices = [pytest.param(NumpyBackend, id="numpy")]
    if no_native:
        choices.append(pytest.param(None, id="native", marks=pytest.mark.skip(reason=no_native)))
    else:
        choices += [
            pytest.param(partial(NativeBackend, threads=2, width=width), id=width)
            for width in vector_widths()
        ]
    needs_gpu = [
        pytest.mark.gpu,
        pytest.mark.skipif(bool(no_gpu), reason=f"needs a GPU: {no_gpu}".split(". ")[0]),
    ]
    return [
        *choices,
        pytest.param("emulated", id="ptx"),
        pytest.param(CudaBackend, id="cuda", marks=needs_gpu),
    ]


@pytest.fixture(params=backend_choices())
def load(request):
    """Loads a problem onto each backend in turn."""
    backend = request.param
    if backend == "emulated":
        request.getfixturevalue("gpu")
        backend = CudaBackend
    with ExitStack() as stack:
        yield lambda problem: stack.enter_context(closing(backend(problem)))


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_is_heard():
    """A shell starts a background job with SIGINT ignored, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def native():
    if reason := why_not(vector_widths):
        pytest.skip(reason)


@pytest.fixture
def no_contraction(monkeypatch):
    """Leaves large networks to the estimators of the first release."""
    monkeypatch.setattr(contraction, "FEWEST_ELEMENTS", 2**32)


@pytest.fixture
def no_sweep(monkeypatch):
    """Small networks are then sampled or enumerated, as wide ones are."""
    monkeypatch.setattr(effort, "_DEFAULT_MEMORY", 0)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """In CI every tool is installed, so a skip there would hide a broken build."""
    report = yield
    may_skip = item.get_closest_marker("gpu")
    if report.skipped and os.environ.get("GPUREL_STRICT_BUILD") == "1" and not may_skip:
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report
