"""A stand-in for a GPU. It runs NVRTC's PTX, and switches between threads in a seeded random order.

decode.py reads the PTX, memory.h checks each access, and machine.cpp runs the warps.
"""

import ctypes
import os
import shutil
import subprocess
import threading
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.backends.cuda.emulator.decode import OPERATIONS

SOURCES = sorted(path for path in Path(__file__).parent.iterdir() if path.is_file())
COMPILER = shutil.which(os.environ.get("CXX", "c++"))

_FLAGS = ["-std=c++17", "-O2", "-shared", "-fPIC", "-Wall", "-Wextra", "-Wshadow", "-Werror"]
# The library is one machine, however many emulators load it.
_TURN = threading.RLock()


class DeviceFaultError(Exception):
    """A kernel did what a GPU does not define."""


class Counts(NamedTuple):
    """Of one launch. They mean most in lockstep."""

    instructions: int
    """Each counts once for a warp, however many of its threads take part."""
    sectors: int
    """Of 32 bytes of global memory, for each request of a warp. An atomic's count twice."""
    chain: int
    """The most global loads that a thread waits for, with those of its warp and at barriers."""


def build(path):
    listed = f"-DOPERATIONS={','.join(OPERATIONS)}"
    source = Path(__file__).with_name("machine.cpp")
    subprocess.run([COMPILER, *_FLAGS, listed, source, "-o", path], check=True)


class Emulator:
    def __init__(self, library, seed=1):
        self.seed = seed
        """None runs each warp in lockstep, as a GPU mostly does, and looks for no races."""
        self._library = ctypes.CDLL(str(library))
        self._library.perform.restype = ctypes.c_char_p
        self._launches = 0

    def allocate(self, size):
        return self._ask("A", size)[0]

    def free(self, address):
        self._ask("F", address)

    def write(self, address, array):
        self._ask("W", address, array.nbytes, array.ctypes.data)

    def read(self, address, size, dtype):
        array = np.empty(size, dtype)
        self._ask("R", address, array.nbytes, array.ctypes.data)
        return array

    def launch(self, kernel, blocks, threads, arguments):
        assert threads <= kernel.most_threads
        self._launches += 1
        seed = 0 if self.seed is None else self.seed << 32 | self._launches
        values = np.array([*arguments, *kernel.constants], np.uint64)
        sizes = len(values), kernel.registers, kernel.shared_bytes, blocks, threads, seed
        try:
            return Counts(*self._ask("L", kernel.code.ctypes.data, values.ctypes.data, *sizes)[:3])
        except DeviceFaultError as fault:
            cause, _, place = str(fault).rpartition("@")
            line = " ".join(kernel.lines[int(place)].split())
            raise DeviceFaultError(f"{cause}, at `{line}` in {kernel.name}") from None

    def _ask(self, command, *numbers):
        cells = (ctypes.c_uint64 * 8)(*numbers)
        with _TURN:
            if fault := self._library.perform(ord(command), cells):
                raise DeviceFaultError(fault.decode())
        return list(cells)
