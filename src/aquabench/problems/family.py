"""The record that describes a family of problems. `families.py` lists the families."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

# Returns a kernel, which it compiles on the first call.
Loader = Callable[[], Callable[..., Any]]


@dataclass(frozen=True)
class Kernels:
    """The compiled functions that evaluate a family's problems.

    `data` is the problem's `kernel_data`. NaN means that a kernel cannot take the point.
    """

    # (x, data) returns the value. With two objectives, (x, data, pair) fills them in.
    value: Loader
    # (points, data, values) fills in the values.
    values: Loader
    # (x, data, slope) fills in the gradient, and returns a number: minus infinity at a kink.
    slope: Loader
    # Where that saves time: (x, data) returns the value and then all constraints, or None.
    value_and_constraints: Loader | None = None
    # The same from a disguise's variables. Without them, a disguise reveals each point first.
    disguised_value: Loader | None = None
    disguised_value_and_constraints: Loader | None = None


@dataclass(frozen=True)
class Preset:
    """An instance with a name, as the options in which it differs from the defaults."""

    summary: str
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Family:
    # Stores hold it, so it never changes. It is also the name of the first preset.
    name: str
    # The constructor's options. Each is also an attribute of the problem.
    defaults: Mapping[str, Any]
    presets: Mapping[str, Preset]
    kernels: Kernels
    # The options that call for the class method `generate`.
    generator_options: tuple[str, ...] = ()
    # What a disguise passes on: attributes as they are, and methods that take a design first.
    attributes: tuple[str, ...] = ()
    design_methods: tuple[str, ...] = ()
    # From a problem's options, the words that set its form apart in tables, such as "limited".
    form: Callable[[Mapping[str, Any]], Iterable[str]] = lambda options: ()

    def label(self, options: Mapping[str, Any]) -> str:
        """Return what tables call a problem with these options, whatever its field and disguise."""
        return "-".join([self.name, *self.form(options)])
