"""Turns a command's groups of options into the single parameters that typer expects."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args, is_typeddict

import typer

from mcopt.problem.records.keywords import Option, declared


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap `command` so that each parameter typed as a group of options becomes a flag per option.

    Where the command has a parameter of its own with an option's name, the group does without.
    """
    own = inspect.signature(command, eval_str=True).parameters
    parameters: list[inspect.Parameter] = []
    members: dict[str, list[str]] = {}
    for name, parameter in own.items():
        if is_typeddict(group := parameter.annotation):
            flags = [
                _flag(each, option) for each, option in declared(group) if each.name not in own
            ]
            members[name] = [flag.name for flag in flags]
            parameters += flags
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def flat(**given: Any) -> None:
        groups = {name: {key: given.pop(key) for key in keys} for name, keys in members.items()}
        command(**given, **groups)

    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


def _flag(keyword: inspect.Parameter, option: Option) -> inspect.Parameter:
    # What may be text, such as 10G, goes on as text.
    kind = str | None if str in get_args(keyword.annotation) else keyword.annotation
    name = f"--{keyword.name.replace('_', '-')}"
    flag = typer.Option(name, metavar=option.metavar, help=option.help)
    return keyword.replace(annotation=Annotated[kind, flag])
