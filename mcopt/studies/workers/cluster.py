"""A Dask cluster, as an Executor."""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from mcopt.problem.errors import InputError, error_text, warn

CONNECT_SECONDS = 10
ROLL_CALL_SECONDS = 1.0
ADVICE = "install the same mcopt on every worker"


class Cluster(Executor):
    """Runs calls on Dask, sent as bytes since a worker dies of a task that it cannot unpickle."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)
        self._deserted, self._next_roll_call = False, 0.0

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        def run(call: bytes) -> Any:  # a local function is sent whole, and so needs no mcopt
            try:
                function, arguments, keywords = pickle.loads(call)
            except Exception as error:
                raise BrokenExecutor(f"a Dask worker cannot run mcopt: {error}; {ADVICE}") from None
            return function(*arguments, **keywords)

        return self._executor.submit(run, pickle.dumps((fn, args, kwargs)))

    def require_mcopt(self) -> None:
        """Refuse a cluster whose present workers cannot import mcopt. Later ones fail their run."""

        def load() -> None:
            import mcopt.studies.workers.worker  # noqa: F401

        answers = self._client.run(load, on_error="return")
        # An OSError is a worker that has just left, and will get no work.
        if unfit := [
            f"the Dask worker at {worker} cannot run mcopt: {error_text(error)}"
            for worker, error in sorted(answers.items())
            if error and not isinstance(error, OSError)
        ]:
            raise InputError(*unfit, ADVICE)

    def warn_if_deserted(self) -> None:
        """Warn when the last worker has left. The study waits, as a cluster may replace them."""
        if time.monotonic() < self._next_roll_call:
            return
        with suppress(OSError, RuntimeError):  # a lost scheduler cancels the runs, which says so
            before, self._deserted = self._deserted, not self._client.nthreads()
            if self._deserted and not before:
                warn(
                    f"the scheduler at {self._address} has no workers; waiting for one. "
                    "Ctrl-C stops the study, and keeps its finished runs"
                )
        self._next_roll_call = time.monotonic() + ROLL_CALL_SECONDS


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Connect to a Dask scheduler. Leaving withdraws the runs that have not started."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'mcopt[dask]'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address}: {error}; give the address that "
            "`dask scheduler` prints, such as tcp://HOST:8786"
        ) from None
    with client:
        cluster = Cluster(client, address)
        cluster.require_mcopt()
        yield cluster
