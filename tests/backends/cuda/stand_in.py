"""Replaces CuPy's memory and launch calls with the emulator. The rest of CuPy is the real one.

Launches wait in their stream's queue until the host looks, as on a GPU. It is stricter than CuPy:
it checks each launch's arguments, and that everything is used on the device that owns it.
test_cupy_api.py holds every name and signature here to the installed CuPy's.
"""

from collections import namedtuple

import numpy as np

from gpurel.backends.cuda.compiler import COMPILE_OPTIONS
from gpurel.kernels import sources

Launch = namedtuple("Launch", "device kernel blocks threads arguments")
# Places in the kernels' parameter list: see kernels/cuda/launch.h.
START, STOP, FIRST_STEP, STOP_STEP, ROW_THREADS = 6, 7, 11, 12, 14

gpu = None


class Gpu:
    """The machine, with what a test may set and a record of what the backend did."""

    def __init__(self, cupy, emulator):
        self.cupy, self.emulator = cupy, emulator
        self.device_count = 1
        self.free_bytes = 2**33
        self.largest_allocation = 2**60
        self.seconds_for = lambda launch: 1e-4
        self.on_poll = lambda: None
        self.device, self.stream = None, None
        self.history, self.garbage = [], []

    @property
    def launches(self):
        return [detail for action, detail in self.history if action == "launch"]

    def install(self, monkeypatch):
        monkeypatch.setitem(globals(), "gpu", self)
        for path, stand_in in REPLACED.items():
            monkeypatch.setattr(f"cupy.{path}", stand_in)


class Array:
    def __init__(self, size, dtype):
        assert gpu.stream.device == gpu.device
        self._garbage, self._dtype, self._device = gpu.garbage, np.dtype(dtype), gpu.device
        self._address, self._bytes = 0, size * self._dtype.itemsize
        self.size = size
        if self._bytes > gpu.largest_allocation:
            raise gpu.cupy.cuda.memory.OutOfMemoryError(self._bytes, 0, 0)
        while gpu.garbage:
            gpu.emulator.free(*gpu.garbage.pop())
        self._address = gpu.emulator.allocate(self._bytes) if size else 0

    def __del__(self):
        if self._address:
            self._garbage.append((self._address, self._bytes))

    def get(self):
        assert gpu.device == self._device
        gpu.stream.synchronize()
        gpu.history.append(("download", self._bytes))
        return np.frombuffer(gpu.emulator.read(self._address, self._bytes), self._dtype)

    def set(self, arr, stream=None):
        assert (arr.dtype, arr.size, gpu.device) == (self._dtype, self.size, self._device)
        (stream or gpu.stream)._run_queue()
        gpu.emulator.write(self._address, arr.tobytes())


def empty(shape, dtype):
    return Array(shape, dtype)


def zeros(shape, dtype):
    array = Array(shape, dtype)
    array.set(np.zeros(shape, dtype))
    return array


def asarray(a):
    assert a.flags.c_contiguous
    array = Array(a.size, a.dtype)
    array.set(a)
    gpu.history.append(("upload", a))
    return array


class Device:
    def __init__(self, device):
        assert 0 <= device < gpu.device_count
        self._number, self._outer = device, []

    def __enter__(self):
        self._outer.append(gpu.device)
        gpu.device = self._number

    def __exit__(self, *error):
        gpu.device = self._outer.pop()

    @property
    def mem_info(self):
        return gpu.free_bytes, 2**34


class Stream:
    def __init__(self, *, non_blocking):
        assert non_blocking
        self.device, self._queue, self._clock, self._polled = gpu.device, [], 0.0, False

    def __enter__(self):
        assert (gpu.device, gpu.stream) == (self.device, None)
        gpu.stream = self

    def __exit__(self, *error):
        gpu.stream = None

    @property
    def done(self):
        gpu.on_poll()
        # Busy at first, so that the backend must wait.
        self._polled = not self._polled
        if not self._polled:
            self.synchronize()
        return not self._polled

    def synchronize(self):
        gpu.history.append(("wait", self.device))
        self._run_queue()

    def _run_queue(self):
        while self._queue:
            work = self._queue.pop(0)
            if isinstance(work, Event):
                work._seconds = self._clock
            else:
                gpu.emulator.launch(*work[1:])
                self._clock += gpu.seconds_for(work)


class Event:
    def __init__(self):
        self._device, self._seconds = gpu.device, None

    def record(self, stream):
        assert stream.device == self._device
        stream._queue.append(self)


def get_elapsed_time(start_event, end_event):
    return 1000 * (end_event._seconds - start_event._seconds)


class RawKernel:
    def __init__(self, name):
        self._name = name

    def __call__(self, grid, block, args):
        (blocks,), (threads,) = grid, block
        assert 1 <= blocks < 2**31
        assert 1 <= threads <= 1024
        sizes, values = zip(*map(self._pack, args), strict=True)
        assert list(sizes) == gpu.emulator.program.parameter_bytes[self._name], "wrong arguments"
        launch = Launch(gpu.device, self._name, blocks, threads, values)
        assert gpu.stream.device == gpu.device
        gpu.stream._queue.append(launch)
        gpu.history.append(("launch", launch))

    @staticmethod
    def _pack(argument):
        if isinstance(argument, Array):
            assert argument._device == gpu.device
            return 8, argument._address
        assert isinstance(argument, np.unsignedinteger), "wrong arguments"
        return argument.nbytes, int(argument)


class RawModule:
    def __init__(self, code, *, options):
        assert code in map(sources.cuda_source, sources.CUDA_MODULES)
        assert options == COMPILE_OPTIONS
        self._code = code

    def get_function(self, name):
        assert f"DEFINE_KERNEL({name}," in self._code
        assert name in gpu.emulator.program.parameter_bytes
        return RawKernel(name)


class MemoryPool:
    def free_all_blocks(self):
        assert gpu.device is not None


REPLACED = {
    "empty": empty,
    "zeros": zeros,
    "asarray": asarray,
    "RawModule": RawModule,
    "get_default_memory_pool": lambda: MemoryPool(),
    "cuda.Device": Device,
    "cuda.Stream": Stream,
    "cuda.Event": Event,
    "cuda.get_elapsed_time": get_elapsed_time,
    "cuda.runtime.getDeviceCount": lambda: gpu.device_count,
    "cuda.runtime.getDeviceProperties": lambda device: {"name": b"Emulator %d" % device},
}
RETURNED = {"ndarray": Array, "RawKernel": RawKernel, "cuda.MemoryPool": MemoryPool}
