"""The calling thread's part in a solve: it reports progress and stays free for Ctrl-C."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from mcopt.problem.errors import InputError
from mcopt.problem.records.plan import Progress
from mcopt.runtime.clock import Clock
from mcopt.runtime.threads import Task

POLL_SECONDS = 0.1
STOPPING_SECONDS = 0.25  # enough for the last pass over all but large plans

ProgressCallback = Callable[[Progress], object]


def watch(
    work: Callable[[], object],
    clock: Clock,
    history: Callable[[], Sequence[Progress]],
    progress: ProgressCallback | None,
) -> bool:
    """Run `work` in a thread until it ends. Returns whether Ctrl-C cut it short."""

    def report() -> None:
        if progress:
            _, cost, bound = history()[-1] if history() else (0, None, None)
            progress(Progress(clock.elapsed, cost, bound))

    if progress is not None and not callable(progress):
        raise InputError(f"progress should be a function of one argument, but is {progress!r}")
    task = Task(work, clock)
    try:
        task.start()  # which waits for the thread, so Ctrl-C can come in it with the work under way
        while not task.done.wait(POLL_SECONDS):
            report()
        task.result()
        report()
    except KeyboardInterrupt:
        return True
    finally:
        clock.stop()
        task.done.wait(STOPPING_SECONDS)  # not for ever: compilation cannot be stopped
    return False
