"""The one place where a problem is built on the wells of a user's file."""

from collections.abc import Iterable, Mapping
from typing import Any

from aquabench.checks import MAX_WELLS
from aquabench.options import READING
from aquabench.problems.names import class_named, problem_named
from aquabench.problems.problem import Problem
from aquabench.warning import warn
from aquabench.wells.amounts import column_named
from aquabench.wells.field_defaults import derived_options
from aquabench.wells.places import warnings_about_places
from aquabench.wells.reader import WellFile, read_well_file


def price_column(options: Mapping[str, Any]) -> str | int | None:
    """Return the column of the wells' file that `well_price` names, if it names one."""
    price = options.get("well_price")
    return column_named(price) if isinstance(price, str) else None


def read_field(options: Mapping[str, Any], presets: Iterable[str], **more: Any) -> WellFile:
    """Read the file that the problems' options name, with its prices, and pass its warnings on."""
    more |= {name: options[name] for name in READING if name in options}
    most = min((class_named(preset).family.most_wells for preset in presets), default=MAX_WELLS)
    price = price_column(options)
    file = read_well_file(options["wells"], price_column=price, most_wells=most, **more)
    for text in file.warnings:
        warn(text)
    return file


def problem_on(
    file: WellFile, preset: str, options: Mapping[str, Any]
) -> tuple[Problem, dict[str, Any]]:
    """Return the problem on a file's wells, and the options that were derived from them."""
    options = {name: value for name, value in options.items() if name not in READING}
    for text in warnings_about_places(file, options):
        warn(text)
    derived = derived_options(class_named(preset).family, file.wells, options)
    read: dict[str, Any] = {"wells": file.wells}
    if price_column(options):
        read["well_price"] = file.prices
    return problem_named(preset, **{**options, **derived, **read}), derived
