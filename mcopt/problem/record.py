"""The base of every validated, immutable record, and the wording of its errors."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from mcopt.problem.errors import InputError, suggestion


def _whole(value: Any) -> Any:
    """Let 3.0 and numpy's integers pass as whole numbers, but neither True nor "3"."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and value % 1 == 0:
        return int(value)  # type: ignore[call-overload]
    return value


Text = Annotated[str, Field(strict=True, min_length=1)]
Flag = Annotated[bool, Field(strict=True)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[int, Field(strict=True, ge=0), BeforeValidator(_whole)]


class _RaisesInputError(type(BaseModel)):  # type: ignore[misc]
    """Wraps direct construction only, so that nested records still report all faults at once."""

    def __call__(cls, *args: Any, **fields: Any) -> Any:
        try:
            return super().__call__(*args, **fields)
        except ValidationError as error:
            raise InputError(*describe(error, fields)) from None


class Record(BaseModel, metaclass=_RaisesInputError):
    """Immutable and validated. None reads as absent, and an unknown field is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_fields(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        for name in data:
            if name not in cls.model_fields:
                raise PydanticCustomError(
                    "unknown_field",
                    "unknown field {name}{hint}",
                    {"name": repr(name), "hint": suggestion(str(name), cls.model_fields)},
                )
        return {name: value for name, value in data.items() if value is not None}


def describe(error: ValidationError, data: Any) -> list[str]:
    """One line per fault, naming list items by their id where they have one."""
    lines = []
    for fault in error.errors(include_url=False):
        cause = fault["msg"][0].lower() + fault["msg"][1:]
        if fault["type"] not in ("missing", "unknown_field"):
            cause += f", got {fault['input']!r:.60}"
        place = _place(fault["loc"], data)
        lines.append(f"{place}: {cause}" if place else cause)
    return lines


def _place(location: tuple[int | str, ...], data: Any) -> str:
    text = ""
    for step in location:
        try:
            data = data[step]
        except (LookupError, TypeError):
            data = None
        if isinstance(step, str):
            text += f", {step}" if text else step
        else:
            named = isinstance(data, Mapping) and "id" in data
            text += f"[{step}] ({data['id']!r})" if named else f"[{step}]"
    return text
