"""A connection to a Dask scheduler, on which no call blocks."""

import asyncio
import gc
import platform
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from gpurel.kernels.problem import STREAM_VERSION
from gpurel.model.errors import BackendError, InputError

_CONNECT_SECONDS = 10
_EXAMPLE = "Give an address, such as tcp://host:8786. For tls://, see docs/reference/running.md."


class Scheduler:
    """Takes a user's client, or else makes one, which only dials out and opens no port."""

    def __init__(self, address: object, client: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise BackendError(
                'A cluster needs Dask. In a checkout, run pip install ".[dask]".'
            ) from None
        self._is_ours = client is None
        if client is None:
            client = _connect(distributed, address)
        elif address is not None:
            raise InputError("`scheduler` and `client` set the same thing. Give one of them.")
        elif not isinstance(client, distributed.Client) or client.asynchronous:
            raise InputError(f"`client` is {client!r}, but it must be a blocking Dask Client.")
        elif client.status != "running":
            raise InputError(f"`client` is {client.status}, but it must be running.")
        self._client = client
        self.address: str = client.scheduler.address
        self.is_managed = client.cluster is not None
        """A cluster manager may be starting workers, which can take minutes."""
        self._pythons: dict[str, str] = {}
        self._request: Any = None

    def workers(self) -> "Future[list[str]]":
        async def ask() -> list[str]:
            if self._client.status != "running":
                raise ConnectionError
            return list(await self._client.nthreads())

        return self._start(ask())

    def call(self, worker: str, function: str, *arguments: object) -> "Future[Any]":
        """Call a function of worker.py on that worker alone. Cancelling it frees the task."""

        async def ask() -> Any:
            if refusal := await self._other_python(worker):
                return "refused", refusal
            task = self._client.submit(
                _entry(worker, function, arguments), workers=[worker], pure=False
            )
            await task.exception()
            # A client's gathers share one request, and cancelling that would break it for good.
            return await asyncio.shield(task.result())

        return self._start(ask())

    def call_at_once(self, worker: str, function: str, *arguments: object) -> "Future[Any]":
        """On the worker's event loop, ahead of its tasks. The function must not block."""

        async def ask() -> None:
            if not await self._other_python(worker):
                await self._client.run(_entry(worker, function, arguments), workers=[worker])

        return self._start(ask())

    def ask_for_a_worker(self) -> None:
        """An adaptive cluster starts one only once a task waits, and ours wait for a worker."""
        if self._request is None or self._request.done():
            self._request = self._client.submit(int, pure=False)

    async def _other_python(self, worker: str) -> str | None:
        """Our functions travel as bytecode, which another version would fail or crash on."""
        if worker not in self._pythons:
            asked = self._client.scheduler.broadcast(msg={"op": "versions"}, workers=[worker])
            self._pythons[worker] = (await asked)[worker]["host"]["python"]
        theirs = ".".join(self._pythons[worker].split(".")[:2])
        if theirs == (ours := ".".join(platform.python_version_tuple()[:2])):
            return None
        return (
            f"The worker {worker} has Python {theirs}, and this machine has {ours}. "
            "Use the same on both."
        )

    def close(self) -> None:
        self._request = None
        if self._is_ours:
            with suppress(OSError):
                self._client.close(timeout=2)

    def _start(self, work: Coroutine[Any, Any, Any]) -> "Future[Any]":
        return asyncio.run_coroutine_threadsafe(work, self._client.loop.asyncio_loop)


def _connect(distributed: Any, address: object) -> Any:
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"--scheduler is {address!r}. {_EXAMPLE}")
    connected: Future[Any] = Future()

    def connect() -> None:
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (ValueError, TypeError) as error:
            client = InputError(f"--scheduler is {address!r}: {error}. {_EXAMPLE}")
        except Exception as error:
            client = _unreachable(address, str(error.__cause__ or error).rpartition(">: ")[2])
        if isinstance(client, Exception):
            # A half-made client that is left until the program ends holds it up for 20 seconds.
            gc.collect()
        connected.set_result(client)

    # Dask's own timeout does not cover a port that accepts the call and then says nothing.
    threading.Thread(target=connect, daemon=True).start()
    try:
        client = connected.result(_CONNECT_SECONDS + 2)
    except TimeoutError:
        raise _unreachable(address, "") from None
    if isinstance(client, Exception):
        raise client
    return client


def _unreachable(address: str, cause: str) -> BackendError:
    return BackendError(
        f"The Dask scheduler at {address} cannot be reached: {cause or 'it does not answer'}. "
        "Check that `dask scheduler` runs there, and that its port is open to this machine."
    )


def _entry(worker: str, function: str, arguments: tuple[object, ...]) -> Callable[[], Any]:
    """A closure travels by value, so it runs even where gpurel is missing, and can say so."""
    stream = STREAM_VERSION

    def gpurel() -> Any:
        try:
            from gpurel.runs import worker as ours
        except ImportError as error:
            return (
                "refused",
                f"The worker {worker} cannot import gpurel: {error}. Install it there.",
            )
        if ours.stream_version() != stream:
            return "refused", (
                f"The worker {worker} has version {ours.stream_version()} of the random stream, "
                f"and this machine has version {stream}. Install the same gpurel on both."
            )
        try:
            return "done", getattr(ours, function)(*arguments)
        except Exception as error:
            return "refused", f"The worker {worker} failed: {str(error) or type(error).__name__}"

    return gpurel
