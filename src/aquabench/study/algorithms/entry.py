"""What a study needs to know about an algorithm."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from aquabench import checks
from aquabench.options import require_known

Options = dict[str, Any]
# Calls `problem.evaluate` until it has finished or is stopped. A host's may return why it finished.
Solver = Callable[[Any, int], object]

ONE_GENERATION = "stops after one generation of each start; raise its {option}"
MOST_MEMBERS = 100_000
# The options that count the members of a population.
_MEMBERS = ("pop_size", "popsize", "n_offsprings", "n_elites", "n_mutants", "n_sample_points")


@dataclass(frozen=True)
class Entry:
    solve: Solver
    # Plain data that tells this algorithm from any other. It is stored with the results.
    settings: Mapping[str, Any]
    takes_equality: bool = True
    # Run on the equality form of a pumping problem, whichever form the study names.
    needs_equality: bool = False
    restarts: bool = True
    # What the user should be warned of, each to follow the entry's label.
    cautions: tuple[str, ...] = ()
    # The settings with the host's defaults, where `settings` holds only those that were given.
    complete_settings: Any = None
    # The numbers of objectives that it takes.
    objectives: tuple[int, ...] = (1, 2)
    takes_inequalities: bool = True
    needs_constraints: bool = False
    # What follows a refusal of inequalities: its cause, or a way out.
    about_inequalities: str = ""
    # How many designs a host's algorithm starts from. A run that gets no further is refused.
    first_designs: int = 0

    @property
    def in_effect(self) -> Any:
        return self.complete_settings or self.settings


@dataclass(frozen=True)
class Named:
    summary: str
    build: Callable[[str, Options], Entry]
    # Whether it takes them with its default options, so that a list need not import every host.
    takes_inequalities: bool = False


def with_defaults(name: str, options: Options, defaults: Mapping[str, Any]) -> Options:
    """Return all settings, after checking that each given one exists and has its default's type."""
    for key, value in options.items():
        require_known(f"{name} option", key, defaults)
        default = defaults[key]
        place = f"{name} option {key}"
        if isinstance(default, bool):
            if not isinstance(value, bool):
                raise ValueError(f"{place} must be true or false, got {value!r}")
        elif key in _MEMBERS and value is not None:
            checks.whole_number(place, value, 0, MOST_MEMBERS)
        elif isinstance(default, int):
            checks.whole_number(place, value, 0)
        elif isinstance(default, float) or (default is None and value is not None):
            checks.finite(place, value)
    return {**defaults, **options}


def require_population(name: str, size: Any, least: int) -> int:
    place = f"the population (pop_size) of {name}"
    return checks.whole_number(place, checks.whole_number(place, size, least), least, MOST_MEMBERS)
