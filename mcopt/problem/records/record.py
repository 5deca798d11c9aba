"""The base of every validated, immutable record, and the wording of its errors."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from types import NoneType
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from mcopt.problem.errors import InputError, suggestion

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

NEWEST_VERSIONS = {"mcopt-instance": 3, "mcopt-plan": 3}  # of other files, 2
# Within these, no sum or ratio that a solve forms can overflow.
SMALLEST, LARGEST = 1e-18, 1e18

# The concrete types come first, as they are far quicker to test for.
_MAPPINGS, _REALS = (dict, Mapping), (float, int, numbers.Real)

Location = tuple[int | str, ...]


def _whole(value: Any) -> Any:
    """Let 3.0 and numpy's integers pass as whole numbers, but neither True nor "3"."""
    if isinstance(value, _REALS) and not isinstance(value, bool) and value % 1 == 0:
        return int(value)  # type: ignore[arg-type]
    return value


def _not_huge(value: float) -> float:
    if abs(value) > LARGEST:
        raise ValueError(f"should be at most {LARGEST:g}")
    return value


def _not_tiny(value: float) -> float:
    if value < SMALLEST:
        raise ValueError(f"should be at least {SMALLEST:g}")
    return value


Text = Annotated[str, Field(strict=True, min_length=1)]
Names = Annotated[tuple[Text, ...], AfterValidator(lambda names: tuple(dict.fromkeys(names)))]
Flag = Annotated[bool, Field(strict=True)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0), AfterValidator(_not_huge), AfterValidator(_not_tiny)]
NonNegative = Annotated[Number, Field(ge=0), AfterValidator(_not_huge)]
Count = Annotated[int, Field(strict=True, ge=0), BeforeValidator(_whole), AfterValidator(_not_huge)]
Integer = Annotated[int, Field(strict=True), BeforeValidator(_whole), AfterValidator(_not_huge)]


_WORDING = {
    "missing": "is required",
    "tuple_type": "should be a list",
    "model_type": "should be an object with named fields",
    "dict_type": "should be an object",
    "string_type": "should be text in quotes",
    "string_unicode": "should be valid Unicode text",
    "string_too_short": "should not be empty",
    "float_type": "should be a number",
    "int_type": "should be a whole number",
    "bool_type": "should be true or false",
}


class Fault(NamedTuple):
    """What is wrong, and the path of fields and list positions that leads to it."""

    location: Location
    cause: str
    unknown_name: str | None = None

    def spelt_out(self, data: Any) -> str:
        return ": ".join(filter(None, (_place(self.location, data), self.cause)))


class RecordError(InputError):
    """An InputError that keeps its faults, so that a reader can name the lines they came from."""

    faults: list[Fault]

    @classmethod
    def of(cls, faults: Iterable[Fault], data: Any) -> RecordError:
        faults = list(faults)
        error = cls(*(fault.spelt_out(data) for fault in faults))
        error.faults = faults
        return error


class _RaisesInputError(ModelMetaclass):
    """Makes direct construction raise InputError, with the faults of nested records too."""

    def __call__(cls, /, *args: Any, **fields: Any) -> Any:
        try:
            return super().__call__(*args, **fields)
        except ValidationError as error:
            raise RecordError.of(field_faults(error, cls), fields) from None


class Record(BaseModel, metaclass=_RaisesInputError):
    """An immutable, validated record. None reads as absent, and an unknown field is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, data: Any) -> Any:
        if isinstance(data, _MAPPINGS):
            for value in data.values():
                if value is None:
                    known = cls.model_fields
                    return {k: v for k, v in data.items() if v is not None or k not in known}
        return data


def field_faults(error: ValidationError, model: Any) -> list[Fault]:
    """Pydantic's findings on `model`, in a user's words."""
    faults = []
    for found in error.errors(include_url=False):
        location, kind = found["loc"], found["type"]
        if kind == "extra_forbidden":
            location, name = location[:-1], str(location[-1])
            cause = f"unknown field {name!r}{suggestion(name, _field_names(model, location))}"
        else:
            cause = _WORDING.get(kind) or found["msg"].removeprefix("Value error, ")
            cause = cause.removeprefix("Input ")
            if kind != "missing":
                cause += f", got {reprlib.repr(found['input'])}"
        faults.append(Fault(location, cause))
    return faults


def _field_names(model: Any, location: Location) -> list[str]:
    for step in location:
        model = model.model_fields[step].annotation if isinstance(step, str) else get_args(model)[0]
        if NoneType in get_args(model):
            model = get_args(model)[0]
    return list(model.model_fields)


def fields_of(item: Any) -> Mapping[str, Any]:
    """The fields of a record, or of the mapping that stands for one. Empty for anything else."""
    if Record in type(item).__mro__:  # `isinstance` would run pydantic's hook, for every record
        return vars(item)
    return item if isinstance(item, _MAPPINGS) else {}


def items_of(value: Any) -> Sequence[Any]:
    """The items of a list. Empty for anything else."""
    return value if isinstance(value, list | tuple) else ()


def _place(location: Location, data: Any) -> str:
    """Spell out `location` in `data`, naming list items by their id where they have one."""
    text = ""
    for step in location:
        if isinstance(step, str):
            data = fields_of(data).get(step)
            text += f", {step}" if text else step
        else:
            data = data[step] if isinstance(data, list | tuple) and step < len(data) else None
            name = fields_of(data).get("id")
            text += f"[{step}]" if name is None else f"[{step}] ({reprlib.repr(name)})"
    return text


def plain(value: Any) -> Any:
    """Convert to JSON data. Records lose their default fields, and whole numbers their point."""
    # Most values are names, which are spared a call.
    if isinstance(value, (list, tuple)):
        return [item if type(item) is str else plain(item) for item in value]
    if isinstance(value, _MAPPINGS):
        return {name: item if type(item) is str else plain(item) for name, item in value.items()}
    if isinstance(value, BaseModel):
        return plain(value.model_dump(exclude_defaults=True))
    if isinstance(value, _REALS) and not isinstance(value, bool):
        number = _whole(value)
        return number if isinstance(number, int) and abs(number) <= LARGEST else float(value)
    return value


def with_header(kind: str, fields: Mapping[str, Any], version: int = 1) -> dict[str, Any]:
    """A file's content: its format and version, then `fields` as JSON data."""
    return {"format": kind, "version": version, **plain(fields)}


def without_header(kind: str, data: Any) -> dict[str, Any]:
    """A file's fields, once its format and version, which may be absent, prove to be ours."""
    if not isinstance(data, Mapping):
        raise InputError(f"expected an object with named fields, got {reprlib.repr(data)}")
    fields = {str(name): value for name, value in data.items()}
    stated, version = fields.pop("format", None), _whole(fields.pop("version", None))
    if stated not in (None, kind):
        raise InputError(f"format: should be {kind!r}, got {reprlib.repr(stated)}")
    if version is not None and (type(version) is not int or version < 1):
        raise InputError(f"version: should be a whole number from 1, got {reprlib.repr(version)}")
    if version is not None and version > (newest := NEWEST_VERSIONS.get(kind, 2)):
        raise InputError(
            f"version: the file is version {version}, but this mcopt reads up to version "
            f"{newest}; upgrade to a newer mcopt"
        )
    return fields
