"""Problems from the command line's flags, on the user's own wells too."""

import argparse
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from aquabench.cli import limits
from aquabench.lookup import get_problem, is_short
from aquabench.options import READING, format_value, parse_spec, parse_value
from aquabench.problems.names import class_named
from aquabench.problems.problem import Problem
from aquabench.text import command_line
from aquabench.warning import warn
from aquabench.wells.advice import ANY
from aquabench.wells.building import price_column, problem_on, read_field
from aquabench.wells.field_defaults import MissingOption, is_far
from aquabench.wells.reader import WellFile

# Each flag's shape and help. These are the constructors' options.
FIELD_FLAGS = {
    "area": ("XMIN,YMIN,XMAX,YMAX", "the land on which wells may stand, in m"),
    "tank": ("X,Y", "where the tank stands, in m"),
    "transmissivity": ("T1,T2", "west and east of the interface, in m2/s"),
    "new_wells": ("N", "how many wells to place"),
    "interface_x": ("X", "where the aquifer's two zones meet, in m"),
    "total_flow": ("L_PER_S", "what all wells pump together"),
    "well_radius": ("M", "the radius of a well"),
    "influence_radius": ("M", "the distance at which a well's drawdown ends"),
    "cost_factor": ("A", "the cost of lifting 1 m3/s by 1 m"),
    "pipe_price": ("PER_M", "the cost of a metre of pipe, in the units of the pumping cost"),
    "well_price": (
        "PRICE|COLUMN",
        "the cost of building a well: one number, a heading, or column:N",
    ),
}
# Only `describe` has these. A study's seed is another thing, and its names can say the rest.
FORM_FLAGS = {
    "constraint": ("repair|equality", "scale the flows to their total, or make that a constraint"),
    "sense": ("max|min", "look for the dearest pumping or the cheapest"),
    "n_wells": ("N", "generate a field of so many existing wells or sites"),
    "clearance": ("M", "keep the generated wells this far from x = 0"),
    "pair_spread": ("M", "generate the sites in pairs, at most this far apart on each axis"),
    "seed": ("N", "which field to generate"),
    "disguise": ("N", "shuffle, shift and reverse the variables in the way with this number"),
    "warp": ("true|false", "also bend each axis of the disguise"),
}
_READING_FLAGS = {
    "columns": ("X,Y", "the coordinates' columns, by heading or by number from 1"),
    "decimal": (".|,", "the decimal mark"),
    "sheet": ("NAME", "the sheet of a workbook, or the layer of a GIS file"),
    "encoding": ("NAME", "the text's encoding, such as cp1251"),
    "unit": ("m|km|ft|us-ft", "the unit of the file's coordinates"),
    "project": ("utm", "turn degrees, or the file's own system, into UTM metres"),
}
_SWITCHES = {
    "merge_repeats": "keep only the first of several rows with the same coordinates",
    "skip_missing": "leave out the rows that have no coordinates",
}


@dataclass(frozen=True)
class Chosen:
    # The name as it was typed, unless flags have changed the problem.
    label: str
    problem: Problem
    # The existing wells' names, where a file has them.
    well_names: Sequence[str]
    # Whether the wells came from a file, and no area was given with them.
    area_is_ours: bool


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def add_flags(
    parser: argparse.ArgumentParser, instance_flags: Mapping[str, tuple[str, str]]
) -> None:
    parser.add_argument("--wells", metavar="FILE", help="your own wells: a table or a GIS file")
    for title, flags in (("the instance", instance_flags), ("reading --wells", _READING_FLAGS)):
        group = parser.add_argument_group(title)
        for name, (shape, text) in flags.items():
            count = "+" if "," in shape[:-1] else None
            group.add_argument(flag(name), metavar=shape, nargs=count, help=text)
    for name, text in _SWITCHES.items():
        group.add_argument(flag(name), action="store_const", const=True, help=text)
    limits.add_flags(parser)
    parser.set_defaults(instance_flags=instance_flags)


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return those of the named flags that the user gave, so that the functions' defaults hold."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _value(words: str | list[str]) -> Any:
    return parse_value(words if isinstance(words, str) else f"({','.join(words).strip('()')})")


def _columns(words: list[str]) -> list[int] | list[str]:
    """Parse `--columns` into headings or numbers.

    Two words are two columns, whatever commas and brackets their headings hold.
    """
    if len(words) == 1:
        is_bracketed = words[0].startswith("(") and words[0].endswith(")")
        words = (words[0][1:-1] if is_bracketed else words[0]).split(",")
    words = [word.strip(" ,") for word in words]
    return list(map(int, words)) if all(word.lstrip("-").isdecimal() for word in words) else words


def chosen_problems(arguments: argparse.Namespace, names: Iterable[str]) -> list[Chosen]:
    """Build the named problems from the flags, and print what was read and derived.

    A flag goes only to the problems that have its option.
    """
    flags = {k: _value(v) for k, v in given(arguments, *arguments.instance_flags).items()}
    if arguments.wells is not None:
        flags["wells"] = arguments.wells
    names = [get_problem(name).name if is_short(name) else name for name in names]
    specs = [(name.strip(), *parse_spec(name)) for name in names]
    of_any = {option for _, base, _ in specs for option in class_named(base).family.defaults}
    files = _read_files(
        arguments,
        [flags | written for _, _, written in specs] or [flags],
        [base for _, base, _ in specs],
    )

    chosen = []
    missing = dict[str, Any]()
    for name, base, written in specs:
        of_others = of_any - class_named(base).family.defaults.keys()
        own = {key: value for key, value in flags.items() if key not in of_others}
        if twice := written.keys() & own.keys():
            raise ValueError(f"option {min(twice)!r} is given twice")
        options = written | own
        file = files.get(_source(flags | written))
        try:
            problem = _on_field(base, options, file) if file else get_problem(base, **options)
        except MissingOption as error:
            missing |= error.examples
            continue
        if "capacity" not in of_others and (added := limits.options(arguments, problem, file)):
            if twice := options.keys() & added.keys():
                raise ValueError(f"option {min(twice)!r} is given twice")
            own |= added
            whole = {**options, **added, **(_field_of(problem) if file else {})}
            whole = {name: value for name, value in whole.items() if name not in READING}
            problem = get_problem(base, **whole)
        label = problem.name if own else name
        area_is_ours = bool(file) and "area" not in options
        chosen.append(Chosen(label, problem, file.names if file else (), area_is_ours))
    if missing:
        raise MissingOption(missing)
    return chosen


def _field_of(problem: Problem) -> dict[str, Any]:
    """Return the problem's options that were read from a file, or derived from it."""
    return {k: v for k, v in problem.options.items() if k in ("wells", "area", "influence_radius")}


def _source(options: Mapping[str, Any]) -> str:
    """Return what these options read: any file of wells, how it is read, and its prices."""
    return repr([price_column(options), *map(options.get, ("wells", *READING))])


def _read_files(
    arguments: argparse.Namespace, problems: Iterable[Mapping[str, Any]], presets: list[str]
) -> dict[Any, WellFile]:
    reading = given(arguments, *_READING_FLAGS, *_SWITCHES)
    if "columns" in reading:
        reading["columns"] = _columns(reading["columns"])
    files = {}
    flows = {"flow_column": limits.column(arguments), "flow_unit": arguments.capacity_unit}
    for options in problems:
        if not isinstance(path := options.get("wells"), str) or _source(options) in files:
            continue
        files[_source(options)] = file = read_field(options, presets, **reading, **flows)
        (xmin, ymin), (xmax, ymax) = file.wells.min(axis=0), file.wells.max(axis=0)
        source = f"{path}, a text in {file.listing.encoding}" if file.listing.encoding else path
        print(
            f"Read {len(file.wells):,} well{'' if len(file.wells) == 1 else 's'} from {source}: "
            f"{file.account}.\nThey span {xmax - xmin:,.0f} m by {ymax - ymin:,.0f} m: "
            f"x from {xmin:.2f} to {xmax:.2f}, and y from {ymin:.2f} to {ymax:.2f}.",
            flush=True,
        )
    if reading and not files:
        raise ValueError(f"{flag(next(iter(reading)))} goes with --wells")
    return files


def _on_field(base: str, options: Mapping[str, Any], file: WellFile) -> Problem:
    problem, derived = problem_on(file, base, options)
    price = format_value(options.get("well_price"))
    number = file.listing.number_of(price)
    if number and "well_price" in options and not price_column(options):
        warn(
            f"--well-price {price} was taken as the price of every well; for the column with that "
            f"heading, pass --well-price column:{number}"
        )
    if "interface_x" in problem.options and is_far(problem.plain.area, problem.plain.interface_x):
        warn(
            "the interface lies far outside the field; is --interface-x in the wells' coordinates?"
        )
    shown: tuple[str, ...] = (
        "area",
        "interface_x",
        "influence_radius",
        "transmissivity",
        "total_flow",
        "tank",
    )
    shown += ("pipe_price", "well_price")
    published = {k: problem.options[k] for k in shown if k in problem.options}
    published = {k: v for k, v in published.items() if k not in {**options, **derived}}
    for origin, values in (("derived from the wells", derived), ("as published", published)):
        if values:
            print(f"For {base}, {origin}: {as_flags(values)}", flush=True)
    print()
    return problem


def _as_words(name: str, value: Any) -> list[str]:
    if value is True or value is ANY:
        return [flag(name)]
    return [flag(name), value if isinstance(value, str) else format_value(value).strip("()")]


def as_flags(options: Mapping[str, Any]) -> str:
    return command_line([word for item in options.items() for word in _as_words(*item)])


def how_to_give(error: MissingOption, argv: Sequence[str]) -> str:
    command = f"{command_line(['aquabench', *argv])} {as_flags(error.examples)}"
    return f"{error.cause}. In the middle of the wells, that would be:\n  {command}"
