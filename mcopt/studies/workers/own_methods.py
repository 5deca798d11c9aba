"""A user's own method: running it against the clock, and sending it to a worker."""

from __future__ import annotations

import ctypes
import functools
import inspect
import io
import reprlib
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any, get_args

import cloudpickle

from mcopt.problem.checking.evaluation import evaluate
from mcopt.problem.errors import InputError, McoptError, error_text
from mcopt.problem.records.instance import Instance
from mcopt.problem.records.latency import tightest
from mcopt.problem.records.plan import Method, Plan, Settings
from mcopt.problem.records.protection import strictest
from mcopt.runtime.clock import Clock
from mcopt.runtime.threads import Task
from mcopt.runtime.watching import POLL_SECONDS
from mcopt.solve import DEFAULT_TIME_LIMIT

GRACE_SHARE, GRACE_SECONDS = 0.1, 0.5  # past the time limit

OwnMethod = Callable[..., Any]


class MethodFailed(McoptError):
    """The method raised an error, overran its time, or gave trees that make no plan."""


def checked_methods(methods: Any) -> dict[str, OwnMethod]:
    if not isinstance(methods, Mapping | None):
        raise InputError(f"methods: should map names to functions, got {reprlib.repr(methods)}")
    for name, function in (methods or {}).items():
        if not isinstance(name, str) or not name.strip() or name in get_args(Method):
            raise InputError(f"methods: {name!r} should be a name that no method of mcopt has")
        if not callable(function):
            raise InputError(f"methods: {name!r} should be a function, got {function!r}")
    return dict(methods or {})


def own_settings(name: str, like: Settings) -> Settings:
    """The settings of a run of the method `name` with the problem and the seed of another."""
    same = {key: getattr(like, key) for key in ("trees", "k", "limits", "protect", "seed")}
    return Settings(**same, own_method=name, time_limit=like.time_limit or DEFAULT_TIME_LIMIT)


def run_own(
    function: OwnMethod, instance: Instance, settings: Settings, poll: Callable[[], object] = bool
) -> Plan:
    """The checked plan of one run. The function finds the limits of the call in its instance."""
    limits: Any = settings.limits.given() | {"protect": settings.protect}
    given = instance.replace(
        limits=tightest(instance.limits, settings.limits).given(),
        protect=strictest(instance.protect, settings.protect),
    )
    limit, results = settings.time_limit or DEFAULT_TIME_LIMIT, []
    clock = Clock((1 + GRACE_SHARE) * limit + GRACE_SECONDS)
    task = Task(
        lambda: results.append(function(given, seed=settings.seed, time_limit=limit)), Clock()
    )
    try:
        task.start()
        while not task.done.wait(POLL_SECONDS) and clock.running:
            poll()
    finally:
        if task.ident and not task.done.is_set():  # it ends at its next line of Python
            ending = ctypes.py_object(SystemExit)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(task.ident), ending)
    seconds = clock.elapsed
    if seconds >= clock.limit:
        raise MethodFailed(f"it overran its time limit of {limit:g} s")
    try:
        task.result()
        [plan] = results
        if not isinstance(plan, Plan):
            plan = evaluate(instance, plan, **limits)
        elif plan.found:
            plan = evaluate(instance, plan.trees, plan.backup_trees, **limits)
    except (Exception, SystemExit) as error:
        raise MethodFailed(error_text(error)) from None
    if not plan.found:
        raise MethodFailed(f"it gave no valid plan: {plan.reason}")
    return replace(plan, settings=settings, seconds=seconds)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, obj: Any) -> Any:
        """cloudpickle knows no subclass of modules, which lazy_loader may make of `mcopt`."""
        if isinstance(obj, ModuleType) and type(obj) is not ModuleType:
            return import_module, (obj.__name__,)
        return super().reducer_override(obj)


def _dumps(function: OwnMethod) -> bytes:
    _Pickler(file := io.BytesIO()).dump(function)
    return file.getvalue()


def packed_method(name: str, function: OwnMethod) -> bytes:
    """The function for a worker, with what it uses of its own file, which the worker may lack."""
    module = inspect.getmodule(getattr(function, "func", function))
    if module and "-packages" not in (getattr(module, "__file__", None) or "-packages"):
        cloudpickle.register_pickle_by_value(module)
        try:
            with suppress(Exception):
                return _dumps(function)
        finally:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return _dumps(function)
    except Exception as error:
        raise InputError(f"methods: {name!r} cannot be sent to a worker: {error}") from None


def unpacked_method(packed: bytes) -> OwnMethod:
    if sys.modules.get("scipy", sys) is None:  # a worker starts without it, to save time
        del sys.modules["scipy"]
    return cloudpickle.loads(packed)


def source_of(function: OwnMethod) -> str:
    """Text that changes when the function is edited, so that its runs are done again."""
    if isinstance(function, functools.partial):
        return f"{source_of(function.func)} {function.args} {function.keywords}"
    own = function if inspect.isroutine(function) else type(function).__call__
    with suppress(OSError, TypeError):
        return inspect.getsource(own)
    code = getattr(own, "__code__", None)
    constants = [each for each in code.co_consts if not inspect.iscode(each)] if code else []
    return f"{code.co_code!r} {code.co_names} {constants}" if code else repr(function)
