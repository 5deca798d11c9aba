"""The kernels' disk cache, on a small package that is imported anew as a later run would."""

import importlib
import logging
import pickle
import subprocess
import sys
import textwrap
from pathlib import Path

import numba
import pytest

from mcopt.runtime import compiled, kernel_cache
from mcopt.runtime.fingerprints import source_digest
from tests.solving import python_command

pytestmark = pytest.mark.slow

HEAD = "from typing import NamedTuple\nfrom mcopt.runtime.compiled import *\n"
PAIR = "class Pair(NamedTuple):\n    a: int\n    b: int\n"


class Package:
    def __init__(self, path):
        self.path = path
        path.mkdir()
        self.write(__init__="", main="@kernel\ndef f(x):\n    return x + 1")

    def write(self, **modules):
        for name, text in modules.items():
            (self.path / f"{name}.py").write_text(HEAD + textwrap.dedent(text))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]
        source_digest.cache_clear()
        importlib.invalidate_caches()

    def fresh(self):
        self.forget()
        return importlib.import_module("toy.main").f

    def run(self, argument=lambda: 1):
        """The kernel's result, and whether it came from the cache."""
        kernel = self.fresh()
        return kernel(argument()), bool(kernel.stats.cache_hits)

    def files(self):
        return sorted((self.path / "__pycache__").iterdir())


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    kernel_cache._say_unsaved.cache_clear()
    package = Package(tmp_path / "toy")
    yield package
    package.forget()


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:2000] + bytes(8 * [255]) + data[2008:],
    ],
    ids=["empty", "cut short", "changed"],
)
def test_a_damaged_file_is_a_miss_and_is_mended(toy, damage):
    assert toy.run() == (2, False)
    [file] = toy.files()
    file.write_bytes(damage(file.read_bytes()))
    assert [toy.run(), toy.run()] == [(2, False), (2, True)]


def test_the_code_for_one_signature_never_runs_for_another(toy):
    toy.run(), toy.run(lambda: 1.5)
    one, other = toy.files()
    other.write_bytes(one.read_bytes())
    results = [toy.run(), toy.run(lambda: 1.5)]
    assert [value for value, _ in results] == [2, 2.5]
    assert sorted(hit for _, hit in results) == [False, True]


@pytest.mark.parametrize(
    ("imports", "term"),
    [
        ("from toy.far import N", "N"),
        ("from toy.near import (\n    N as M,\n)", "M"),
        ("from toy import far", "far.N"),
        ("import toy.far", "toy.far.TABLE[0]"),
        ("from .near import g", "g()"),
        ("from toy import near", "near.h(near.Pair(0, 0))"),
        ("def late():\n    from toy.far import N\n    return N\nM = late()", "M"),
    ],
)
def test_a_change_in_another_module_reaches_the_kernel(toy, imports, term):
    far = "import numpy\nN = {0}\nTABLE = numpy.array([N])\n@inner\ndef get(_):\n    return {0}"
    near = (
        f"from toy import far\nfrom toy.far import N\n{PAIR}"
        "@inner\ndef g():\n    return far.get(0)\n"
        "@by_first_type({Pair: far.get})\ndef h(pair): ..."
    )
    main = f"{imports}\n@kernel\ndef f(x):\n    return x + {term}"
    toy.write(far=far.format(10), near=near, main=main)
    assert [toy.run(), toy.run()] == [(11, False), (11, True)]
    toy.write(far=far.format(20))
    assert toy.run() == (21, False)


def test_a_change_that_cannot_reach_the_kernel_keeps_it(toy):
    toy.write(far="N = 1", main="from toy.far import N\n@kernel\ndef f(x):\n    return x + N")
    toy.run()
    toy.write(far="N = 1\nOTHER = 2")
    assert toy.run() == (2, True)


def test_a_tuple_may_be_renamed_or_its_fields_reordered(toy):
    toy.write(far=PAIR, main="@kernel\ndef f(pair):\n    return pair.a")

    def made(name):
        return lambda: getattr(importlib.import_module("toy.far"), name)(a=1, b=2)

    assert [toy.run(made("Pair")), toy.run(made("Pair"))] == [(1, False), (1, True)]
    toy.write(far="class Pair(NamedTuple):\n    b: int\n    a: int")
    assert toy.run(made("Pair")) == (1, False)
    toy.write(far=PAIR.replace("Pair", "Couple"))
    assert toy.run(made("Couple")) == (1, False)


def test_a_kernel_takes_a_tuple_from_python_and_its_address_from_compiled_code(toy):
    toy.write(
        far=PAIR,
        main="""
        import numpy
        from toy.far import Pair
        NESTED = Pair(Pair(numpy.array([3]), 40), numpy.array([500]))

        @kernel
        def total(pair):
            array, number = pair
            return array[0] + number

        @inner
        def nested_total(pair):
            return total(pair.a) + pair.b[0]

        @kernel
        def f(pair):
            return nested_total(pair)
        """,
    )
    for _ in ("compiled", "loaded"):
        toy.fresh()
        main = sys.modules["toy.main"]
        assert (main.f(main.NESTED), main.total(main.NESTED.a)) == (543, 43)


def test_code_imported_before_an_upgrade_is_not_kept_as_the_new(toy):
    old = toy.fresh()
    toy.write(main="@kernel\ndef f(x):\n    return x + 5")
    assert old(1) == 2
    assert toy.run() == (6, False)


def test_a_failed_save_is_told_and_leaves_no_old_code_to_run(toy, monkeypatch, caplog):
    def full(*_):
        raise OSError(28, "No space left on device")

    toy.run()
    toy.write(main="@kernel\ndef f(x):\n    return x + 5")
    monkeypatch.setattr(Path, "replace", full)
    assert [toy.run(), toy.run()] == [(6, False), (6, False)]
    assert len(toy.files()) == 1
    [message] = caplog.messages
    assert "could not be kept (No space left on device)" in message


def test_the_files_of_the_first_release_are_no_obstacle(toy):
    """It used numba's index, which names tuples in modules that have since moved."""
    folder = toy.path / "__pycache__"
    folder.mkdir()
    line = toy.fresh().py_func.__code__.co_firstlineno
    stem = f"main.f-{line}.py{sys.version_info.major}{sys.version_info.minor}"
    moved = b"cmcopt.search.relaxation\nChoice\n."
    (folder / f"{stem}.nbi").write_bytes(pickle.dumps(numba.__version__) + moved)
    (folder / f"{stem}.1.nbc").write_bytes(moved)
    with pytest.raises(ModuleNotFoundError):
        numba.njit(cache=True)(toy.fresh().py_func)(1)
    assert [toy.run(), toy.run()] == [(2, False), (2, True)]


def test_two_processes_that_save_at_once_both_leave_their_kernel(toy, tmp_path, monkeypatch):
    script = """
        import os, sys
        from toy.main import f

        def replace(*names, replace=os.replace):
            print(flush=True)
            sys.stdin.readline()
            replace(*names)

        os.replace = replace
        f(eval(sys.argv[1]))
    """
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    command = python_command(tmp_path, script)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    both = [subprocess.Popen([*command, argument], **pipes) for argument in ("1", "1.5")]
    for process in both:
        process.stdout.readline()
    for process in both:
        process.communicate()
    assert [toy.run(), toy.run(lambda: 1.5)] == [(2, True), (2.5, True)]


@pytest.mark.parametrize("writable", [True, False])
def test_the_notice_promises_to_keep_kernels_only_with_a_folder(toy, writable, monkeypatch, caplog):
    def refuse(*_, **__):
        raise PermissionError

    if not writable:
        monkeypatch.setattr("os.makedirs", refuse)
    monkeypatch.setattr(compiled._timer, "_announced", False)
    kernel = toy.fresh()
    kernel.py_func.__module__ = "mcopt.toy"
    with caplog.at_level(logging.INFO, "mcopt.compile"):
        assert kernel(1) == 2
    [notice] = caplog.messages
    assert ("are kept" in notice, "NUMBA_CACHE_DIR" in notice) == (writable, not writable)


def test_a_users_function_without_a_module_still_compiles():
    """As those of `sympy.lambdify` are. The timer hears of every compilation in the process."""
    function = eval("lambda x: x + 1", {})
    assert function.__module__ is None
    assert numba.njit(function)(1) == 2
