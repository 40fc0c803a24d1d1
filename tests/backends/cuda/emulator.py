"""Builds what NVRTC produced under AddressSanitizer, and talks to the running program."""

import os
import shutil
import struct
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.backends.cuda.ptx_to_cpp import translate

# Translated code has unused labels and registers, and shifts that are guarded at run time.
_FLAGS = ["-std=c++17", "-O0", "-Wall", "-Wextra", "-Werror", "-Wno-unused", "-Wno-overflow"]
_FLAGS += ["-fsanitize=address,alignment", "-fno-sanitize-recover=all"]


class DeviceFaultError(Exception):
    """The sanitizer stopped the emulator."""


@dataclass
class Program:
    path: Path
    parameter_bytes: dict[str, list[int]]


def build(ptx, folder):
    compiler = shutil.which(os.environ.get("CXX", "c++")) or pytest.skip("needs a C++ compiler")
    translation = translate(ptx)
    (folder / "kernels.inc").write_text(translation.cpp)
    source = Path(__file__).with_name("emulator.cpp")
    subprocess.run([compiler, *_FLAGS, f"-I{folder}", source, "-o", folder / "gpu"], check=True)
    return Program(folder / "gpu", translation.parameter_bytes)


class Emulator:
    def __init__(self, program):
        self.program = program
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the emulator)
        self._process = subprocess.Popen(
            [program.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | {"ASAN_OPTIONS": "detect_leaks=0:redzone=512:symbolize=0"},
        )

    def allocate(self, size):
        return int.from_bytes(self._ask("A", 0, size), "little")

    def free(self, address, size):
        self._ask("F", address, size)

    def write(self, address, data):
        self._ask("W", address, len(data), data)

    def read(self, address, size):
        return self._ask("R", address, size, extra_reply=size)[:size]

    def launch(self, kernel, blocks, threads, arguments):
        payload = struct.pack(f"<{2 + len(arguments)}Q", blocks, threads, *arguments)
        self._ask("L", list(self.program.parameter_bytes).index(kernel), len(arguments), payload)

    def close(self):
        self._process.communicate()
        self._log.close()

    def _ask(self, command, first, second, payload=b"", extra_reply=0):
        if self._process.poll() is None:
            self._process.stdin.write(struct.pack("<3Q", ord(command), first, second) + payload)
            self._process.stdin.flush()
            if reply := self._process.stdout.read(8 + extra_reply):
                return reply
        self._process.wait()
        self._log.seek(0)
        raise DeviceFaultError(self._log.read().decode())
