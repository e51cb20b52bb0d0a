"""The record that describes a family of problems. `families.py` lists the families."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from aquabench.checks import MAX_WELLS
from aquabench.options import READING


@dataclass(frozen=True)
class Preset:
    """An instance with a name, as the options in which it differs from the defaults."""

    summary: str
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Family:
    # Stores hold it, so it never changes. It is also the name of the first preset.
    name: str
    presets: Mapping[str, Preset]
    # The options that call for the class method `generate`.
    generator_options: tuple[str, ...] = ()
    # The constructor's arguments that take only their default, and so are no options.
    fixed: tuple[str, ...] = ()
    # From a problem's options, the words that set its form apart in tables, such as "limited".
    form: Callable[[Mapping[str, Any]], Iterable[str]] = lambda options: ()
    # How many wells a problem may have.
    most_wells: int = MAX_WELLS
    # The options with their defaults, which `PlainProblem` takes from the class's constructor.
    defaults: Mapping[str, Any] = field(default_factory=dict)

    @property
    def option_names(self) -> list[str]:
        """All that may follow the name of one of its presets."""
        return [*self.defaults, *self.generator_options, "disguise", "warp", *READING]

    def label(self, options: Mapping[str, Any]) -> str:
        """Return what tables call a problem with these options, whatever its field and disguise."""
        return "-".join([self.name, *self.form(options)])
