"""Holds the stand-in, and what the backend assumes, to the installed CuPy."""

import inspect
import re
from importlib import import_module
from operator import attrgetter

import pytest

from gpurel.backends.cuda.compiler import COMPILE_OPTIONS, nvrtc_options
from gpurel.kernels import sources
from tests.backends.cuda.stand_in import NOT_READY, REPLACED, RETURNED

CALLABLES = REPLACED | RETURNED


def real_signature(function):
    """Cython gives no signature object, but writes one as the docstring's first line."""
    try:
        signature = inspect.signature(function)
        if "args" not in signature.parameters or not function.__doc__:
            return signature
    except ValueError:
        pass
    listed = re.match(r"[\w.]+\((.*)\)", function.__doc__)[1]
    parameters, kind = [], inspect.Parameter.POSITIONAL_OR_KEYWORD
    for declared in filter(None, listed.split(", ")):
        if declared == "*":
            kind = inspect.Parameter.KEYWORD_ONLY
        elif not declared.startswith("*"):
            name, optional, _ = declared.partition("=")
            default = None if optional else inspect.Parameter.empty
            parameters.append(inspect.Parameter(name.split()[-1], kind, default=default))
    return inspect.Signature(parameters)


def assert_accepts_no_more(stand_in, real):
    """Any call that the stand-in takes, by position or by keyword, means the same to CuPy."""
    ours, theirs = inspect.signature(stand_in).parameters, real_signature(real)
    positional = [name for name, each in ours.items() if each.kind != each.KEYWORD_ONLY]
    assert positional == list(theirs.parameters)[: len(positional)]
    theirs.bind(*positional, **{name: None for name in ours if name not in positional})
    theirs.bind(**{name: None for name, each in ours.items() if each.default is each.empty})


@pytest.mark.parametrize("path", REPLACED)
def test_each_replaced_call_matches_cupy(cupy, path):
    assert_accepts_no_more(REPLACED[path], attrgetter(path)(cupy))


@pytest.mark.parametrize("path", [path for path in CALLABLES if inspect.isclass(CALLABLES[path])])
def test_each_method_and_property_matches_cupy(cupy, path):
    real = attrgetter(path)(cupy)
    for name, member in vars(CALLABLES[path]).items():
        if name in ("__enter__", "__exit__"):
            assert callable(getattr(real, name))
        elif isinstance(member, property):
            assert inspect.isdatadescriptor(getattr(real, name))
        elif name == "__call__" or not name.startswith("_"):
            assert_accepts_no_more(member, getattr(real, name))


def test_the_facts_that_the_backend_relies_on(cupy):
    assert inspect.isdatadescriptor(cupy.ndarray.size)
    assert "milliseconds" in cupy.cuda.get_elapsed_time.__doc__
    assert "NotReady" in str(cupy.cuda.runtime.CUDARuntimeError(NOT_READY))
    assert isinstance(cupy.cuda.runtime.streamQuery(0), int), "a status, even with no driver"
    assert isinstance(cupy.cuda.Stream.null.ptr, int)
    assert real_signature(cupy.cuda.Event).parameters["disable_timing"].default is False
    assert cupy.cuda.runtime.runtimeGetVersion() // 1000 in (12, 13)
    assert "InsufficientDriver" in str(cupy.cuda.runtime.CUDARuntimeError(35))
    assert "NoDevice" in str(cupy.cuda.runtime.CUDARuntimeError(100))


def test_we_compile_the_source_and_options_that_rawmodule_gives_nvrtc(cupy, monkeypatch):
    compiler, seen = cupy.cuda.compiler, []

    def capture(program, options, log_stream=None):
        seen.append((program.src, sorted(options)))
        raise InterruptedError

    # All that is replaced needs a driver. RawModule's own cache asks for the current device.
    monkeypatch.setattr(compiler, "_get_arch", lambda: "80")
    monkeypatch.setattr(compiler, "_get_max_compute_capability", lambda: "120")
    monkeypatch.setattr(
        compiler, "_get_arch_for_options_for_nvrtc", lambda arch: ("-arch=sm_80", "cubin")
    )
    monkeypatch.setattr(compiler, "_get_cupy_cache_key", lambda: "never cached", raising=False)
    monkeypatch.setattr(compiler, "_preprocess", lambda *arguments: "")
    monkeypatch.setattr(compiler._NVRTCProgram, "compile", capture)
    raw = import_module("cupy._core.raw")
    monkeypatch.setattr(raw, "_get_raw_module", raw._get_raw_module.__wrapped__)
    with pytest.raises(InterruptedError):
        cupy.RawModule(code=sources.cuda_source(), options=COMPILE_OPTIONS).compile()

    assert seen == [(sources.cuda_source(), sorted(nvrtc_options("sm_80")))]
