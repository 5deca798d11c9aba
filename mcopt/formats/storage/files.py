"""Reading and writing whole files. Whatever the system refuses becomes an InputError."""

from __future__ import annotations

import os
import reprlib
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mcopt.problem.errors import InputError, TooLargeError, suggestion

MAX_FILE_BYTES = 100 * 2**20
MAX_NESTING = 100

# A name that ends in one of these promises a format. Any other, such as .txt or .out, does not.
_PROMISING = {
    *(".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet"),
    *(".json", ".toml", ".yaml", ".yml", ".xml", ".gml", ".graphml", ".stp", ".gr", ".lp", ".mps"),
    *(".html", ".htm", ".pdf", ".docx", ".png", ".svg", ".jpg", ".jpeg", ".zip", ".gz"),
}
# JSON is also YAML, and rows are written with tabs where their name says so.
_KEPT = {"JSON": {".json", ".yaml", ".yml"}, "CSV": {".csv", ".tsv"}}

PathLike = str | os.PathLike[str]


def file_name(argument: str, path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{argument}: should be the name of a file, got {reprlib.repr(path)}")
    return os.fsdecode(path)


def read_bytes(path: PathLike) -> bytes:
    """The content of a file or a pipe. The caller names the file in errors, with `naming`."""
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        beside = [other.name for other in Path(path).parent.glob("*")]
        raise InputError(f"no such file{suggestion(Path(path).name, beside)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read it: {_cause(error)}") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise TooLargeError(f"the file is too large: the limit is {MAX_FILE_BYTES >> 20} MiB")
    return data


def require_shallow(depth: int) -> None:
    if depth > MAX_NESTING:
        raise TooLargeError(f"the nesting is too deep: the limit is {MAX_NESTING} levels")


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of a file or a place before each problem of an InputError raised inside."""
    try:
        yield
    except InputError as error:
        kind = TooLargeError if isinstance(error, TooLargeError) else InputError
        raise kind(*(f"{source}: {problem}" for problem in error.problems)) from None


def require_writable(path: PathLike, *inputs: PathLike | None) -> None:
    """Refuse a path that `write_atomically` could not write, or that is one of `inputs`."""
    with _writing(path):
        if not _is_stream(path):
            probe = _scratch_beside(_target(path))
            probe.touch(exist_ok=False)
            probe.unlink()
            if any(same_file(path, source) for source in inputs):
                raise InputError(f"{path}: is also an input, and would be lost")


def false_promise(path: PathLike, kind: str) -> str | None:
    """What is wrong with this name for a file of `kind`, "JSON" or "CSV"."""
    suffix = Path(file_name("path", path)).suffix.lower()
    if suffix in _PROMISING - _KEPT[kind]:
        return f"{path}: this file is written as {kind}, not as {suffix}"
    return None


def require_suffix(path: PathLike, kind: str, *advice: str) -> None:
    if problem := false_promise(path, kind):
        raise InputError("; ".join([problem, f"end its name in .{kind.lower()}", *advice]))


def same_file(path: PathLike, other: PathLike | None) -> bool:
    """Whether the two names lead to one file, which need not exist yet."""
    if not other:
        return False
    try:
        return os.path.samefile(path, other)
    except (OSError, ValueError):
        return os.path.abspath(path) == os.path.abspath(other)


def write_atomically(path: PathLike, data: str | bytes) -> None:
    """Write the whole file, text as UTF-8, or leave what was there untouched."""
    with _writing(path):
        content = data.encode() if isinstance(data, str) else data
        if _is_stream(path):
            Path(path).write_bytes(content)
            return
        target = _target(path)
        scratch = _scratch_beside(target)
        try:
            with scratch.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


def do_all(steps: Iterable[Callable[[], object]]) -> None:
    """Take every step, and only then raise the problems of those that failed."""
    problems = []
    for step in steps:
        try:
            step()
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)


def save_elsewhere(
    write: Callable[[Path], object], name: str, beside: PathLike | None = None
) -> str:
    """Keep work whose own file failed, under a new name like `name`. Returns a line on where."""
    spare = Path(name).with_stem(f"{Path(name).stem}-saved-{secrets.token_hex(4)}")
    folders: list[Callable[[], PathLike]] = [tempfile.gettempdir, Path.cwd, Path.home]
    if beside and not _is_stream(beside):
        folders.insert(0, lambda: Path(beside).parent)
    for folder in folders:
        with suppress(InputError, OSError, RuntimeError):
            write(path := Path(folder(), spare))
            return f"the result is saved in {path}"
    return "the result could not be saved in any other folder either"


def _is_stream(path: PathLike) -> bool:
    """Whether `path` is a device or a pipe, such as /dev/null, which must never be replaced."""
    with suppress(OSError):
        return Path(path).is_char_device() or Path(path).is_fifo()
    return False


def _target(path: PathLike) -> Path:
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise IsADirectoryError("it is a folder")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {Path(path).parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    return target


def _scratch_beside(target: Path) -> Path:
    return target.with_name(f".mcopt-{secrets.token_hex(6)}.tmp")


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    name = file_name("path", path)
    try:
        yield
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: cannot write it: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    return error.strerror.lower() if isinstance(error, OSError) and error.strerror else str(error)
