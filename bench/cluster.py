"""A real Dask scheduler and workers on loopback, each a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
_START_SECONDS = 60
# The manual suggests these. Otherwise each process looks at itself up to 100 times a second.
_LESS_MONITORING = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "1s",
}


class Cluster:
    def __init__(self, *, with_defaults: bool = False) -> None:
        self._settings = os.environ | ({} if with_defaults else _LESS_MONITORING)
        self._folder = tempfile.TemporaryDirectory()
        self._processes: list[subprocess.Popen[bytes]] = []
        file = Path(self._folder.name, "scheduler.json")
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(file))
        deadline = time.monotonic() + _START_SECONDS
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            if time.monotonic() > deadline or self.scheduler.poll() is not None:
                self.close()
                raise RuntimeError("The Dask scheduler did not start.")
            time.sleep(0.05)
        self.address: str = json.loads(file.read_text())["address"]

    def add_worker(self, preload: str = "") -> "subprocess.Popen[bytes]":
        """It has one thread. `preload` is Python code that it runs first."""
        flags = ["--nthreads", "1", "--no-nanny", "--local-directory", self._folder.name]
        if preload:
            script = Path(self._folder.name, f"preload_{len(self._processes)}.py")
            script.write_text(preload)
            flags += ["--preload", str(script)]
        return self._start("worker", self.address, *flags)

    def log(self) -> str:
        return Path(self._folder.name, "log").read_text(errors="replace")

    def close(self) -> None:
        for process in self._processes:
            process.kill()
            process.wait()
        self._folder.cleanup()

    def _start(self, role: str, *flags: str) -> "subprocess.Popen[bytes]":
        command = [sys.executable, "-X", "faulthandler", "-m", "dask", role, *flags, *_ON_LOOPBACK]
        with Path(self._folder.name, "log").open("ab") as log:
            self._processes.append(subprocess.Popen(command, stderr=log, env=self._settings))
        return self._processes[-1]
