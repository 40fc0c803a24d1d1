"""Replaces CuPy's memory and launch calls with the emulator. The rest of CuPy is the real one.

Launches wait in their stream's queue until the host looks, as on a GPU. As in CUDA, each thread has
a current device, which is GPU 0 until it is set. It is stricter than CuPy: it checks each launch's
arguments, and that everything is used on the device that owns it.
test_cupy_api.py holds every name and signature here to the installed CuPy's.
"""

import threading
import weakref
from collections import namedtuple

import numpy as np

from gpurel.backends.cuda.compiler import COMPILE_OPTIONS

Launch = namedtuple("Launch", "device kernel blocks threads arguments")
# Places in the kernels' parameter list: see kernels/cpp/cuda/launch.h.
EDGES, START, STOP, FIRST_STEP, STOP_STEP, ROW_THREADS = 1, 6, 7, 12, 13, 15
NOT_READY = 600
LONGEST_QUEUE = 1024

gpu = None


class Current(threading.local):
    device, stream = 0, None


class Gpu:
    """The machine, with what a test may set and a record of what the backend did."""

    def __init__(self, cupy, emulator, kernels_of):
        """`kernels_of` compiles and decodes a module's source."""
        self.cupy, self.emulator, self.kernels_of = cupy, emulator, kernels_of
        self.archs = [80]
        self.free_bytes = 2**33
        self.largest_allocation = 2**60
        self.seconds_for = lambda launch: 1e-4
        self.on_poll = lambda: None
        self.status = 0
        """A fault, which sticks."""
        self.current, self.streams = Current(), {}
        self.history, self.counts, self.contexts = [], [], set()
        self.held, self.most_held = {}, 0
        """Each buffer's device and bytes, and the most that one device has held."""

    @property
    def device(self):
        """Any use of a device opens a context there."""
        self.contexts.add(self.current.device)
        return self.current.device

    @property
    def stream(self):
        assert self.current.stream.device == self.device
        return self.current.stream

    @property
    def launches(self):
        return [detail for action, detail in self.history if action == "launch"]

    def install(self, monkeypatch):
        monkeypatch.setitem(globals(), "gpu", self)
        for path, stand_in in REPLACED.items():
            monkeypatch.setattr(f"cupy.{path}", stand_in)


class Array:
    def __init__(self, size, dtype):
        self._gpu, self._dtype, self._device = gpu, np.dtype(dtype), gpu.stream.device
        self._address, self._bytes = 0, size * self._dtype.itemsize
        self.size = size
        if self._bytes > min(gpu.largest_allocation, _free_bytes()):
            raise gpu.cupy.cuda.memory.OutOfMemoryError(self._bytes, 0, 0)
        if size:
            self._address = gpu.emulator.allocate(self._bytes)
            gpu.held[self._address] = self._device, self._bytes
            gpu.most_held = max(gpu.most_held, gpu.free_bytes - _free_bytes())

    def __del__(self):
        if self._address:
            del self._gpu.held[self._address]
            self._gpu.emulator.free(self._address)

    def get(self):
        assert gpu.device == self._device
        gpu.stream.synchronize()
        gpu.history.append(("download", self._bytes))
        return gpu.emulator.read(self._address, self.size, self._dtype)

    def set(self, arr, stream=None):
        assert (arr.dtype, arr.size, gpu.device) == (self._dtype, self.size, self._device)
        self._write(np.ascontiguousarray(arr), stream or gpu.stream)

    def _write(self, values, stream):
        """In the stream's order, as a launch is."""
        stream._queue.append(lambda: gpu.emulator.write(self._address, values))


def _free_bytes():
    return gpu.free_bytes - sum(size for on, size in list(gpu.held.values()) if on == gpu.device)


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


def set_device(device):
    assert 0 <= device < len(gpu.archs)
    gpu.current.device = device
    gpu.contexts.add(device)


def device_properties(device):
    major, minor = divmod(gpu.archs[device], 10)
    return {"name": b"Emulator %d" % device, "major": major, "minor": minor}


class Stream:
    def __init__(self, *, non_blocking):
        assert non_blocking
        self.device, self._queue, self._clock, self._polled = gpu.device, [], 0.0, False
        self._gpu, self.ptr = gpu, id(self)

    def __del__(self):
        self._gpu.contexts.add(self._gpu.current.device)

    def __enter__(self):
        assert (gpu.device, gpu.current.stream) == (self.device, None)
        gpu.current.stream = self
        gpu.streams[self.ptr] = weakref.ref(self)

    def __exit__(self, *error):
        gpu.current.stream = None

    def synchronize(self):
        gpu.history.append(("wait", self.device))
        if gpu.status:
            raise gpu.cupy.cuda.runtime.CUDARuntimeError(gpu.status)
        while self._queue:
            self._queue.pop(0)()


def stream_query(stream):
    """It gives a status, and never raises. It is busy at first, so that the backend must wait."""
    gpu.on_poll()
    found = gpu.streams[stream]()
    found._polled = not found._polled
    if gpu.status or found._polled:
        return gpu.status or NOT_READY
    found.synchronize()
    return 0


class Event:
    def __init__(self):
        self._device, self._seconds = gpu.device, None

    def record(self, stream):
        assert stream.device == self._device
        stream._queue.append(lambda: setattr(self, "_seconds", stream._clock))


def get_elapsed_time(start_event, end_event):
    return 1000 * (end_event._seconds - start_event._seconds)


class RawKernel:
    def __init__(self, kernel):
        self._kernel = kernel

    def __call__(self, grid, block, args):
        (blocks,), (threads,), stream = grid, block, gpu.stream
        assert 1 <= blocks < 2**31
        assert len(stream._queue) < LONGEST_QUEUE, "this launch would block"
        sizes, values = zip(*map(self._pack, args), strict=True)
        assert list(sizes) == self._kernel.parameter_bytes, "wrong arguments"
        launch = Launch(gpu.device, self._kernel.name, blocks, threads, values)

        def run():
            gpu.counts.append(gpu.emulator.launch(self._kernel, blocks, threads, values))
            stream._clock += gpu.seconds_for(launch)

        stream._queue.append(run)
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
        assert options == COMPILE_OPTIONS
        self._kernels = gpu.kernels_of(code)

    def get_function(self, name):
        return RawKernel(self._kernels[name])


class MemoryPool:
    def free_all_blocks(self):
        gpu.contexts.add(gpu.device)


REPLACED = {
    "empty": empty,
    "zeros": zeros,
    "asarray": asarray,
    "RawModule": RawModule,
    "get_default_memory_pool": lambda: MemoryPool(),
    "cuda.Stream": Stream,
    "cuda.Event": Event,
    "cuda.get_elapsed_time": get_elapsed_time,
    "cuda.runtime.getDeviceCount": lambda: len(gpu.archs),
    "cuda.runtime.getDeviceProperties": device_properties,
    "cuda.runtime.setDevice": set_device,
    "cuda.runtime.streamQuery": stream_query,
    "cuda.runtime.memGetInfo": lambda: (_free_bytes(), 2**34),
}
RETURNED = {"ndarray": Array, "RawKernel": RawKernel, "cuda.MemoryPool": MemoryPool}
