"""Writes a command's files and prints its text, and lists its exit codes."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from mcopt.cli.delivery.interruption import stop
from mcopt.formats.storage.files import save_elsewhere
from mcopt.problem.errors import InputError, error_text

EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}
INTERRUPTED = 130


class Output(NamedTuple):
    """A file to write, unless `path` is None."""

    path: Path | None
    write: Callable[[Path], object]


def deliver(
    work: Output, text: Callable[[], str], *extras: Output, spare_name: str | None = None
) -> None:
    """Save the work, print the text and write the extras, each whatever became of the others.

    If any of that fails and the work is in no file, it is saved under a name like `spare_name`.
    """
    problems: list[str] = []

    def attempt(place: object, step: Callable[..., object], *arguments: object) -> bool:
        try:
            step(*arguments)
        except InputError as error:
            problems.extend(error.problems)
        except BrokenPipeError:  # an output such as /dev/stdout, whose reader has seen enough
            pass
        except Exception as error:
            problems.append(f"{place}: cannot write it: {error_text(error)}")
        else:
            return True
        return False

    stop.hold(work.path)
    kept = bool(work.path) and attempt(work.path, work.write, work.path)
    whereabouts = f"the result is saved in {work.path}"
    if work.path and not kept and spare_name:
        whereabouts = save_elsewhere(work.write, spare_name, beside=work.path)
    if kept or not spare_name:  # otherwise the text and the extras are all that will be left
        stop.release()
    attempt("the summary", lambda: print(text(), flush=True))
    for path, write in extras:
        if path:
            attempt(path, write, path)
    if problems:
        if spare_name:
            problems.append(whereabouts if work.path else save_elsewhere(work.write, spare_name))
        raise InputError(*problems)
