"""Compiles the kernels as RawModule would, for any GPU and with none present."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import import_module
from itertools import repeat

from gpurel.backends.cuda import runtime
from gpurel.backends.cuda.runtime import import_cupy, reporting_failures
from gpurel.kernels import sources
from gpurel.model.errors import BackendError, InputError

COMPILE_OPTIONS = ("--std=c++17",)

_USAGE = re.compile(
    r"Function properties for (\w+).*?(\d+) bytes spill stores, (\d+) bytes spill loads"
    r".*?Used (\d+) registers(?:[^\n]*?(\d+) bytes smem)?",
    re.DOTALL,
)


@dataclass(frozen=True)
class KernelUsage:
    name: str
    arch: str
    registers: int
    spill_bytes: int
    shared_bytes: int


@dataclass(frozen=True)
class Compiled:
    ptx: str
    kernels: list[KernelUsage]


def nvrtc_options(arch: str) -> list[str]:
    """COMPILE_OPTIONS, and all that RawModule adds to them."""
    import_cupy()
    core = import_module("cupy._core.core")
    options = core.assemble_cupy_compiler_options(COMPILE_OPTIONS)
    # From CuPy 14.3 on, the headers' folders are added in steps of their own.
    if hasattr(core, "add_runtime_include_dirs"):
        options = core.add_cupy_include_dirs(core.add_runtime_include_dirs(options))
    return [*options, "-ftz=true", f"-arch={arch}", "--device-as-default-execution-space"]


def compile_for(arch: str) -> list[KernelUsage]:
    """Every module of kernels."""
    import_cupy()
    with ThreadPoolExecutor() as pool:
        texts = map(sources.cuda_source, sources.CUDA_MODULES)
        builds = pool.map(compile_source, texts, repeat(arch))
        return [usage for build in builds for usage in build.kernels]


def compile_source(source: str, arch: str) -> Compiled:
    """CuPy's own compile functions need a driver, so this calls its binding of NVRTC."""
    with reporting_failures():
        nvrtc = runtime.nvrtc()
        known = [f"sm_{number}" for number in nvrtc.getSupportedArchs()]
        if arch not in known:
            raise InputError(f"--compile-for has {arch!r}, but NVRTC knows {', '.join(known)}.")
        # A cached compile would print no register counts.
        options = [*nvrtc_options(arch), "--ptxas-options=-v"]
        if nvrtc.getVersion() >= (12, 9):
            options.append("--no-cache")
        program = nvrtc.createProgram(source, "gpurel.cu", [], [])
        try:
            nvrtc.compileProgram(program, options)
            ptx, log = nvrtc.getPTX(program).decode().rstrip("\0"), nvrtc.getProgramLog(program)
        except nvrtc.NVRTCError as error:
            log = nvrtc.getProgramLog(program).rstrip("\0")
            raise BackendError(f"The GPU kernels do not compile for {arch}: {log}") from error
        finally:
            nvrtc.destroyProgram(program)
    usages = [
        KernelUsage(name, arch, int(registers), int(stores) + int(loads), int(shared or 0))
        for name, stores, loads, registers, shared in _USAGE.findall(log)
    ]
    return Compiled(ptx, sorted(usages, key=lambda usage: usage.name))
