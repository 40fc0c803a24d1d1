"""Compiles kernels and builds the emulator, once for all processes and runs that share a folder."""

import hashlib
import pickle
from functools import cache, partial
from pathlib import Path

from filelock import FileLock

from gpurel.backends.cuda import compiler, runtime
from gpurel.kernels import sources
from tests.backends.cuda import emulator
from tests.backends.cuda.emulator.decode import decode
from tests.backends.cuda.stand_in import Gpu


class Workshop:
    def __init__(self, folder):
        texts = [path.read_text() for path in [*emulator.SOURCES, Path(compiler.__file__)]]
        self._folder, self._version = folder, runtime.nvrtc().getVersion()
        self._library = self._made(texts, emulator.build)
        self.kernels_of = cache(lambda source, arch: decode(self.compiled(source, arch).ptx))

    def compiled(self, source, arch):
        def make(path):
            path.write_bytes(pickle.dumps(compiler.compile_source(source, arch)))

        key = source, arch, self._version, compiler.nvrtc_options(arch)
        return pickle.loads(self._made(key, make).read_bytes())

    def usages(self, arch):
        builds = (self.compiled(sources.cuda_source(name), arch) for name in sources.CUDA_MODULES)
        return [usage for build in builds for usage in build.kernels]

    def gpu(self, arch="sm_80", seed=1):
        kernels_of = partial(self.kernels_of, arch=arch)
        return Gpu(runtime.import_cupy(), emulator.Emulator(self._library, seed), kernels_of)

    def _made(self, key, make):
        path = self._folder / hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        with FileLock(path.with_suffix(".lock")):
            if not path.exists():
                make(path.with_suffix(".new"))
                path.with_suffix(".new").rename(path)
        return path
