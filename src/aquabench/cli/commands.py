"""The command line: arguments in, calls out. Each command imports only what it needs."""

import argparse
import glob
import io
import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

import aquabench as ab
from aquabench.cli import description, fields, limits
from aquabench.cli.fields import given
from aquabench.designs import answers, design
from aquabench.options import parse_value
from aquabench.problems.optimum import NoFeasibleDesign
from aquabench.wells.advice import message_of
from aquabench.wells.field_defaults import MissingOption

Arguments = argparse.Namespace

_SUITE_FLAGS = {"families": str, "dimensions": int, "instances": int}
# argparse would take these for flags.
_NEGATIVE_NUMBERS = re.compile(r"-\.?\d[-+.,\deE]*")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def _list(arguments: Arguments) -> None:
    print(description.listing())


def _describe(arguments: Arguments) -> None:
    (chosen,) = fields.chosen_problems(arguments, [arguments.problem])
    try:
        print(answers.description(chosen.problem))
    except NoFeasibleDesign:
        print(design.infeasible_text(chosen.problem, chosen.well_names), end="\n\n", flush=True)
        raise
    print(f"\n{answers.best_text(chosen.problem, chosen.well_names)}")
    if chosen.area_is_ours and (remark := answers.remark_on_the_area(chosen.problem)):
        print(f"\n{remark}")
    if arguments.plot:
        description.save_plot(chosen.problem, chosen.well_names, arguments.plot)


def _study_problems(arguments: Arguments) -> dict[str, ab.Problem]:
    from aquabench.api import DEFAULT_PROBLEMS

    selection = given(arguments, *_SUITE_FLAGS, "training")
    if selection and not arguments.suite:
        raise ValueError(f"--{next(iter(selection))} goes with --suite")
    names = arguments.problems or (() if arguments.suite else DEFAULT_PROBLEMS)
    if not names and (stray := given(arguments, "wells", *fields.FIELD_FLAGS, *limits.FLAGS)):
        raise ValueError(
            f"the suite is fixed, so {fields.flag(next(iter(stray)))} cannot change it"
        )
    problems = ab.suite(arguments.suite, **selection) if arguments.suite else {}
    for chosen in fields.chosen_problems(arguments, names):
        if chosen.label in problems:
            raise ValueError(f"two problems are called {chosen.label!r}")
        problems[chosen.label] = chosen.problem
    return problems


def _compare(arguments: Arguments) -> None:
    from aquabench.study.algorithms.defaults import default_algorithms
    from aquabench.study.analysis.results import study_of
    from aquabench.study.report import write_report
    from aquabench.study.report.terminal import summary_text
    from aquabench.study.schedule.dispatcher import dask_client
    from aquabench.study.schedule.plan import label_of
    from aquabench.study.store.statuses import OK

    problems = _study_problems(arguments)
    options = given(arguments, "algorithms", "budget", "restarts", "time_limit", "replace")
    options |= given(
        arguments, "bias_check", "baseline", "runs", "seed", "out", "workers", "progress"
    )
    with dask_client(arguments.scheduler) as client:
        results = ab.compare(problems, **options, executor=client)
    print(summary_text(study_of(results)), flush=True)
    print(f"Report: {write_report(results)}")
    algorithms = map(label_of, arguments.algorithms or default_algorithms(problems.values()))
    asked_for = study_of(results).select(problems=problems, algorithms=algorithms)
    worked = {group.algorithm for group in asked_for.groups() if OK in group.column("status")}
    if hopeless := sorted(asked_for.algorithms.keys() - worked):
        raise ValueError(f"every run of {', '.join(hopeless)} failed; the report has the reasons")


def _expanded(patterns: list[str]) -> list[str]:
    """Expand each `*` in the paths, which Windows's shells leave as it is."""
    found = ([word] if os.path.exists(word) else sorted(glob.glob(word)) for word in patterns)
    return [path for word, paths in zip(patterns, found, strict=True) for path in paths or [word]]


def _stored(arguments: Arguments) -> Any:
    remembered = None if arguments.baseline is None else False
    results = ab.load_results(*_expanded(arguments.folders), baseline=remembered)
    results = results.select(problems=arguments.problems)
    if arguments.baseline:
        results = ab.load_results(results, baseline=arguments.baseline)
    return results.select(algorithms=arguments.algorithms)


def _report(arguments: Arguments) -> None:
    from aquabench.study.report import write_report

    results = _stored(arguments)
    details = bool(arguments.problems) or None
    options = given(arguments, "reference", "budget")
    print(write_report(results, arguments.out, details=details, **options))


def _export(arguments: Arguments) -> None:
    from aquabench.study.export import export

    results = _stored(arguments)
    print(export(results, arguments.out, **given(arguments, "width", "reference", "budget")))


def _reproduce(arguments: Arguments) -> None:
    from aquabench.paper import presentation
    from aquabench.paper.reproduction import reproduce
    from aquabench.study.schedule.dispatcher import dask_client

    options = given(arguments, "runs", "seed", "out", "workers", "tournament_sizes", "progress")
    with dask_client(arguments.scheduler) as client:
        table = reproduce(**options, executor=client)
    print(presentation.as_text(table))
    print("\nWritten:", *presentation.save(table, Path(arguments.out)))


def _add_label_flags(parser: argparse.ArgumentParser, shape: str, text: str) -> None:
    for flags in (("-p", "--problems"), ("-a", "--algorithms")):
        parser.add_argument(*flags, nargs="+", action="extend", metavar=shape, help=text)


def _add_baseline_flag(parser: argparse.ArgumentParser) -> None:
    text = "rank among shipped runs; without a name, the recommended ones, or those at your budget"
    parser.add_argument("--baseline", nargs="?", const=True, metavar="NAME", help=text)
    text = "leave out the baseline that the study remembers"
    parser.add_argument(
        "--no-baseline", dest="baseline", action="store_const", const=False, help=text
    )


def _add_study_flags(parser: argparse.ArgumentParser, runs: str, out: str) -> None:
    parser.add_argument("--runs", type=int, metavar="N", help=f"runs of each (default {runs})")
    parser.add_argument("--seed", type=int, metavar="N", help="the study's seed (default 1)")
    parser.add_argument("--out", default=out, metavar="DIR", help=f"output folder (default {out})")
    parser.add_argument(
        "--workers", type=int, metavar="N", help="worker processes (default: one per core)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    parser.add_argument(
        "--no-progress", dest="progress", action="store_false", help="hide the progress bar"
    )


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="aquabench", description=ab.__doc__)
    parser.add_argument("--version", action="version", version=ab.__version__)
    parser.set_defaults(call=lambda _: parser.print_help())
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(call: Callable[[Arguments], None], summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(call.__name__[1:], help=summary, description=summary)
        added.set_defaults(call=call)
        return added

    command(_list, "name the problems and algorithms")

    describe = command(
        _describe, "show a problem's variables, bounds, optima or front, and best design"
    )
    describe.add_argument("problem", metavar="PROBLEM", help="a name, with options after a colon")
    describe.add_argument(
        "--plot", metavar="FILE", help="draw the optimum or the front (.png, .pdf or .svg)"
    )
    fields.add_flags(describe, fields.FIELD_FLAGS | fields.FORM_FLAGS)

    compare = command(_compare, "run a study, print its table and write its report")
    _add_label_flags(compare, "NAME", "names from `aquabench list`, with options after a colon")
    compare.add_argument(
        "--budget",
        type=parse_value,
        metavar="N",
        help="evaluations a run (default 8000); 500d, as on a suite, is 500 per variable",
    )
    text = "run on a suite: interior (the default), fronts, limits or sites"
    compare.add_argument("--suite", nargs="?", const="interior", metavar="NAME", help=text)
    compare.add_argument(
        "--training",
        action="store_const",
        const=True,
        help="take the suite's training problems instead",
    )
    for name, parse in _SUITE_FLAGS.items():
        compare.add_argument(
            f"--{name}", type=parse, nargs="+", help=f"only these {name} of the suite"
        )
    _add_baseline_flag(compare)
    compare.add_argument(
        "--bias-check", action="store_true", help="also make each run on a disguise of its problem"
    )
    compare.add_argument(
        "--replace", nargs="+", action="extend", metavar="NAME", help="run these algorithms afresh"
    )
    _add_study_flags(compare, runs="30; 1 on a suite", out="results")
    compare.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="count a run as failed once it takes longer",
    )
    compare.add_argument(
        "--no-restarts",
        dest="restarts",
        action="store_false",
        default=None,
        help="end a run when its algorithm stops",
    )
    fields.add_flags(compare, fields.FIELD_FLAGS)

    for call, summary, default in (
        (_report, "write a stored study's HTML report", "DIR/report.html"),
        (_export, "write a stored study as CSV, LaTeX, PDF and IOHprofiler files", "DIR/export"),
    ):
        stored = command(call, summary)
        stored.add_argument(
            "folders", nargs="+", metavar="DIR", help="one study, or several as one"
        )
        _add_label_flags(stored, "LABEL", "take only these from the study")
        _add_baseline_flag(stored)
        text = "compare the others with this algorithm (default: the first of your own)"
        stored.add_argument("--reference", metavar="LABEL", help=text)
        text = "judge each run by what it had reached at this budget, such as 300 or 25d"
        stored.add_argument("--budget", type=parse_value, metavar="N", help=text)
        stored.add_argument("--out", metavar="PATH", help=f"where to write (default {default})")
    text = "the figures' width, such as 3.3 for one column of two (default 7)"
    stored.add_argument("--width", type=float, default=7.0, metavar="INCHES", help=text)

    reproduce = command(_reproduce, "run the paper's five experiments and compare the shares")
    _add_study_flags(reproduce, runs="100", out="reproduction")
    reproduce.add_argument(
        "--tournament-sizes",
        type=int,
        nargs="+",
        metavar="N",
        help="the GA's tournament sizes to try (default 3)",
    )
    return parser


def _say(severity: str, said: object) -> None:
    text = message_of(said).spelt(fields.as_flags)
    # One line, unless it is a warning that quotes the user's code.
    text = " ".join(text.splitlines()) if severity == "error" else text
    print(f"aquabench: {severity}: {text}", file=sys.stderr)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _say("warning", message)


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows code page lacks most wells' letters
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = _parser().parse_args(
        [f" {w}" if _NEGATIVE_NUMBERS.fullmatch(w) else w for w in argv]
    )
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            arguments.call(arguments)
    except KeyboardInterrupt:
        message = "aquabench: interrupted"
        if arguments.call in (_compare, _reproduce) and any(Path(arguments.out).rglob("*.sqlite")):
            message += "; the same command resumes"
        print(message, file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except MissingOption as error:
        print(f"aquabench: error: {fields.how_to_give(error, argv)}", file=sys.stderr)
        return 1
    except (ValueError, OSError, ImportError) as error:
        _say("error", error)
        return 1
    return 0
