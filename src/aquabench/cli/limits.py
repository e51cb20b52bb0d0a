"""The flags for limits on pumps and drawdown."""

import argparse
import math
from typing import Any

import numpy as np

from aquabench import checks
from aquabench.options import parse_value
from aquabench.problems.problem import Problem
from aquabench.warning import warn
from aquabench.wells.amounts import column_named
from aquabench.wells.flows import UNITS
from aquabench.wells.reader import WellFile

FLAGS = ("drawdown_limit", "capacity", "new_capacity", "capacity_unit")


def add_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("limits on total-cost")
    text = "the most drawdown at a point; give the flag once for each point"
    group.add_argument(
        "--drawdown-limit", action="append", nargs="+", metavar="X,Y,METRES", help=text
    )
    text = "the most that a well may give: one number for all, or a heading, or column:N"
    group.add_argument("--capacity", metavar="L_PER_S|COLUMN", help=text)
    text = "the same for the new wells (default: the number that --capacity gives, or no limit)"
    group.add_argument("--new-capacity", nargs="+", metavar="L_PER_S", help=text)
    text = "the unit of both, in place of l/s; gpm is in US gallons"
    group.add_argument("--capacity-unit", choices=list(UNITS), help=text)


def column(arguments: argparse.Namespace) -> str | int | None:
    """Return the heading or the number of the column that `--capacity` names, if it names one."""
    is_a_column = isinstance(parse_value(arguments.capacity or "0"), str)
    return column_named(arguments.capacity) if is_a_column else None


def _numbers(flag: str, words: list[str]) -> Any:
    return checks.float_array(flag, parse_value(f"({','.join(words).strip(' ()')})"))


def options(
    arguments: argparse.Namespace, problem: Problem, file: WellFile | None
) -> dict[str, Any]:
    """Return the constructor's options for the limits that the flags set on this problem."""
    found: dict[str, Any] = {}
    if arguments.drawdown_limit:
        found["drawdown_limits"] = [
            checks.finite_numbers(
                "--drawdown-limit",
                _numbers("--drawdown-limit", words).tolist(),
                ("X", "Y", "METRES"),
            )
            for words in arguments.drawdown_limit
        ]
    if arguments.capacity is None and arguments.new_capacity is None:
        if arguments.capacity_unit:
            raise ValueError("--capacity-unit goes with --capacity")
        return found
    factor = UNITS[arguments.capacity_unit or "l/s"][0]
    if column(arguments) is None:
        found["capacity"] = parse_value(arguments.capacity or "inf")
        if arguments.capacity_unit:
            found["capacity"] = factor * checks.float_array("--capacity", found["capacity"])
        if file and (number := file.listing.number_of(arguments.capacity)):
            unit = arguments.capacity_unit or "l/s"
            warn(
                f"--capacity {arguments.capacity} was taken as so many {unit} for every well; "
                f"for the column with that heading, pass --capacity column:{number}"
            )
    elif file is None:
        raise ValueError(
            f"--capacity {arguments.capacity} is no number, and a column needs --wells"
        )
    else:
        if (is_blank := np.isnan(file.flows)).any():
            who = file.listing.named(is_blank)
            warn(f"column {arguments.capacity!r} is empty for {who}, which means no limit")
        found["capacity"] = [
            *np.where(is_blank, math.inf, file.flows),
            *[math.inf] * problem.new_wells,
        ]
    if arguments.new_capacity:
        new = factor * _numbers("--new-capacity", arguments.new_capacity)
        if len(new) not in (1, problem.new_wells):
            raise ValueError(f"--new-capacity takes one number, or {problem.new_wells}: one a well")
        count = len(problem.wells)
        given = np.ravel(found["capacity"])
        existing = np.full(count, given) if given.size == 1 else given[:count]
        found["capacity"] = [*existing, *np.full(problem.new_wells, new)]
    return found
