"""The command line: arguments in, calls out. Each command imports only what it needs."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any, NoReturn

import aquabench as ab
from aquabench.cli import describing
from aquabench.core.options import parse_value

Arguments = argparse.Namespace

# The constructors' and generators' options, as flags of `describe`.
_INSTANCE_FLAGS = {
    "area": "XMIN,YMIN,XMAX,YMAX",
    "tank": "X,Y",
    "transmissivity": "T1,T2",
    "new_wells": "N",
    "interface_x": "X",
    "total_flow": "L_PER_S",
    "well_radius": "M",
    "influence_radius": "M",
    "cost_factor": "A",
    "constraint": "repair|equality",
    "sense": "max|min",
    "n_wells": "N",
    "clearance": "M",
    "seed": "N",
    "disguise": "N",
}
_SUITE_FLAGS = {"families": str, "dimensions": int, "instances": int}
_FILE_FLAGS = {"columns": "X,Y", "decimal": ".|,", "sheet": "NAME", "encoding": "NAME"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def _given(arguments: Arguments, *names: str) -> dict[str, Any]:
    """Only what the user gave, so that the defaults stand in one place: the functions."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _value(words: str | list[str]) -> Any:
    return parse_value(words if isinstance(words, str) else f"({','.join(words).strip('()')})")


def _list(arguments: Arguments) -> None:
    print(describing.listing())


def _describe(arguments: Arguments) -> None:
    options = {name: _value(words) for name, words in _given(arguments, *_INSTANCE_FLAGS).items()}
    reading = _given(arguments, *_FILE_FLAGS)
    if "columns" in reading:
        reading["columns"] = _value(reading["columns"])
    if arguments.wells is not None:
        options["wells"] = ab.read_wells(arguments.wells, **reading)
    elif reading:
        raise ValueError(f"--{next(iter(reading))} goes with --wells")
    problem = ab.get_problem(arguments.problem, **options)
    print(describing.description(problem))
    if arguments.plot:
        describing.save_plot(problem, arguments.plot)


def _compare(arguments: Arguments) -> None:
    from aquabench.comparing import DEFAULT_PROBLEMS, default_algorithms
    from aquabench.study.report import write_report
    from aquabench.study.report.tables import summary_text
    from aquabench.study.running.plan import label_of
    from aquabench.study.running.scheduling import dask_client

    options = _given(arguments, "problems", "algorithms", "budget", "restarts", "time_limit")
    options |= _given(arguments, "replace", "bias_check", "baseline")
    if arguments.suite:
        selection = _given(arguments, *_SUITE_FLAGS)
        options["problems"] = [*ab.suite(**selection).values(), *(arguments.problems or ())]
    elif stray := _given(arguments, *_SUITE_FLAGS):
        raise ValueError(f"--{next(iter(stray))} goes with --suite")
    options |= _given(arguments, "runs", "seed", "out", "workers", "progress")
    with dask_client(arguments.scheduler) as client:
        results = ab.compare(**options, executor=client)
    print(summary_text(results))
    print(f"\nReport: {write_report(results)}")
    asked_for = results.select(
        problems=map(label_of, options.get("problems", DEFAULT_PROBLEMS)),
        algorithms=map(label_of, arguments.algorithms or default_algorithms()),
    )
    worked = asked_for.runs().groupby("algorithm")["best_value"].count()
    if hopeless := worked.index[worked == 0].tolist():
        raise ValueError(f"every run of {', '.join(hopeless)} failed; the report has the reasons")


def _stored(arguments: Arguments) -> Any:
    results = ab.load_results(*arguments.folders).select(problems=arguments.problems)
    return ab.load_results(results, baseline=arguments.baseline).select(
        algorithms=arguments.algorithms
    )


def _report(arguments: Arguments) -> None:
    from aquabench.study.report import write_report

    print(write_report(_stored(arguments), arguments.out))


def _export(arguments: Arguments) -> None:
    from aquabench.study.export import export

    print(export(_stored(arguments), arguments.out))


def _reproduce(arguments: Arguments) -> None:
    from aquabench.paper import presentation
    from aquabench.paper.reproduction import reproduce
    from aquabench.study.running.scheduling import dask_client

    options = _given(arguments, "runs", "seed", "out", "workers", "tournament_sizes", "progress")
    with dask_client(arguments.scheduler) as client:
        table = reproduce(**options, executor=client)
    print(presentation.as_text(table))
    print("\nWritten:", *presentation.save(table, Path(arguments.out)))


def _add_label_flags(parser: argparse.ArgumentParser, shape: str, text: str) -> None:
    for flags in (("-p", "--problems"), ("-a", "--algorithms")):
        parser.add_argument(*flags, nargs="+", action="extend", metavar=shape, help=text)


def _add_baseline_flag(parser: argparse.ArgumentParser) -> None:
    text = "rank among the shipped runs: suite (if no name follows) or published"
    parser.add_argument("--baseline", nargs="?", const="suite", metavar="NAME", help=text)


def _add_study_flags(parser: argparse.ArgumentParser, runs: str, out: str) -> None:
    parser.add_argument("--runs", type=int, metavar="N", help=f"runs of each (default {runs})")
    parser.add_argument("--seed", type=int, metavar="N", help="the study's seed (default 1)")
    parser.add_argument("--out", default=out, metavar="DIR", help=f"output folder (default {out})")
    parser.add_argument("--workers", type=int, metavar="N", help="default: one per core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    parser.add_argument("--no-progress", dest="progress", action="store_false", help="hide the bar")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="aquabench", description=ab.__doc__)
    parser.add_argument("--version", action="version", version=metadata.version("aquabench"))
    parser.set_defaults(call=lambda _: parser.print_help())
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(call: Callable[[Arguments], None], summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(call.__name__[1:], help=summary, description=summary)
        added.set_defaults(call=call)
        return added

    command(_list, "name the problems and algorithms")

    describe = command(_describe, "show a problem's variables, bounds, range and optima")
    describe.add_argument("problem", metavar="PROBLEM", help="a name, with options after a colon")
    describe.add_argument("--plot", metavar="FILE", help="draw the optimum (.png, .pdf or .svg)")
    describe.add_argument("--wells", metavar="FILE", help="your own wells, as text or .xlsx")
    for title, flags in (("the instance", _INSTANCE_FLAGS), ("reading --wells", _FILE_FLAGS)):
        group = describe.add_argument_group(title)
        for name, shape in flags.items():
            count = "+" if "," in shape[:-1] else None
            group.add_argument(f"--{name.replace('_', '-')}", metavar=shape, nargs=count)

    compare = command(_compare, "run a study, print its table and write its report")
    _add_label_flags(compare, "NAME", "names from `aquabench list`, with options after a colon")
    compare.add_argument(
        "--budget",
        type=parse_value,
        metavar="N",
        help="evaluations a run (default 8000); 500d, as on the suite, is 500 per variable",
    )
    compare.add_argument("--suite", action="store_true", help="run on the 180 disguised problems")
    for name, kind in _SUITE_FLAGS.items():
        compare.add_argument(f"--{name}", type=kind, nargs="+", help="only these of the suite")
    _add_baseline_flag(compare)
    compare.add_argument("--bias-check", action="store_true", help="also run on disguises")
    compare.add_argument(
        "--replace", nargs="+", action="extend", metavar="NAME", help="run these algorithms afresh"
    )
    _add_study_flags(compare, runs="30; 1 on the suite", out="results")
    compare.add_argument("--time-limit", type=float, metavar="SECONDS", help="fail longer runs")
    compare.add_argument(
        "--no-restarts",
        dest="restarts",
        action="store_false",
        help="end a run when its algorithm stops",
    )

    for call, summary, default in (
        (_report, "write a stored study's HTML report", "DIR/report.html"),
        (_export, "write a stored study as CSV, LaTeX, PDF and IOHprofiler files", "DIR/export"),
    ):
        stored = command(call, summary)
        stored.add_argument(
            "folders", nargs="+", metavar="DIR", help="one study, or several as one"
        )
        _add_label_flags(stored, "LABEL", "only these")
        _add_baseline_flag(stored)
        stored.add_argument("--out", metavar="PATH", help=f"default {default}")

    reproduce = command(_reproduce, "run the paper's five experiments and compare the shares")
    _add_study_flags(reproduce, runs="100", out="reproduction")
    reproduce.add_argument(
        "--tournament-sizes", type=int, nargs="+", metavar="N", help="for the GA (default 3)"
    )
    return parser


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"aquabench: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            arguments.call(arguments)
    except KeyboardInterrupt:
        message = "aquabench: interrupted"
        if arguments.call in (_compare, _reproduce):
            message += "; the same command resumes"
        print(message, file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, OSError, ImportError) as error:
        print(f"aquabench: error: {' '.join(str(error).split())}", file=sys.stderr)
        return 1
    return 0
