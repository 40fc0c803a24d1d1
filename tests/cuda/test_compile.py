import pytest

from gpurel import kernels
from gpurel.backends.cuda.backend import COMPILE_OPTIONS


def test_nvrtc_compiles_the_kernels():
    nvrtc = pytest.importorskip("cupy_backends.cuda.libs.nvrtc")
    program = nvrtc.createProgram(kernels.cuda_source(), "gpurel.cu", [], [])
    try:
        nvrtc.compileProgram(program, [*COMPILE_OPTIONS, "-arch=sm_80", "--ptxas-options=-v"])
    finally:
        log = nvrtc.getProgramLog(program)
        print(log)
    assert log.count(" 0 bytes spill stores") == 3
