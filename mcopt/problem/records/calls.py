"""From the keywords of a call to its `Settings`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mcopt.problem.errors import InputError
from mcopt.problem.records.instance import Instance, Limits
from mcopt.problem.records.plan import Settings
from mcopt.problem.records.protection import is_protected


def settings_for(instance: Instance, limits: Mapping[str, Any], **fields: Any) -> Settings:
    """The settings of a call with these `LimitOptions`, and these other fields of `Settings`.

    Without `trees`, the family is `any` where some request is protected, and otherwise `original`.
    """
    settings = unchecked_settings(instance, limits, **fields)
    if settings.annealing and settings.method != "anneal":
        raise InputError(f"annealing: is for the method anneal, not for {settings.method}")
    if is_protected(instance, settings.protect) and (choice := unfit_for_protection(settings)):
        advice = "use trees any" if settings.trees != "any" else "use auto, search or milp"
        raise InputError(
            f"{choice} cannot protect a request, since pairs of trees come from the family any: "
            f"{advice}"
        )
    return settings


def unchecked_settings(instance: Instance, limits: Mapping[str, Any], **fields: Any) -> Settings:
    """The settings of a call, whether or not its family and method suit protection."""
    latency = dict(limits)
    protect = latency.pop("protect", None)
    if fields.get("trees") is None:
        level = Settings(protect=protect).protect
        fields["trees"] = default_trees(is_protected(instance, level))
    return Settings(**fields, limits=Limits(**latency), protect=protect)


def default_trees(with_protection: bool) -> str:
    return "any" if with_protection else "original"


def unfit_for_protection(settings: Settings) -> str | None:
    """The choice in `settings`, if any, that rules out pairs of trees."""
    if settings.trees != "any":
        return f"trees {settings.trees}"
    return "method anneal" if settings.method == "anneal" else None
