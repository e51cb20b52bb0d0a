"""The network's optima by level, and which of them a design has reached."""

from abc import ABC, abstractmethod

import numpy as np

from aquabench.checks import Floats
from aquabench.problems import published
from aquabench.problems.network import Network
from aquabench.problems.optimum import (
    BEST_FOUND,
    BEYOND_BEST_FOUND,
    SAME_LEVEL,
    Catalogue,
    Findings,
    Optimum,
    as_variant,
    within,
)
from aquabench.proofs.network.enumeration import local_minima
from aquabench.proofs.network.local_descent import descend
from aquabench.proofs.network.structure import StructureReader

EXACT_WELLS = 30
EXACT_NEW_WELLS = 2
# A design within this share of the optimum ties with it, as far as the proof can tell.
TIE = 1e-9
UNCATALOGUED = "uncatalogued minimum"


def catalogue_for(
    network: Network, new_wells: int, findings: Findings | None
) -> "NetworkCatalogue":
    if len(network.nodes) - 1 <= EXACT_WELLS and new_wells <= EXACT_NEW_WELLS:
        return ExactCatalogue(network, new_wells, findings)
    return OptimumCatalogue(network, new_wells, findings)


class NetworkCatalogue(Catalogue, ABC):
    same_level: float

    def __init__(self, network: Network, new_wells: int, findings: Findings | None) -> None:
        self._network = network
        self._new_wells = new_wells
        self._reader = StructureReader(network)
        self._by_variant: dict[str, tuple[Optimum, Floats]] = {}
        findings = findings or self._find()
        self.proven = findings.proven
        designs = findings.designs
        self.optima = tuple(
            self._level(variants, is_global=rank == 0)
            for rank, variants in enumerate(self._variants_by_level(designs))
        )

    @abstractmethod
    def _find(self) -> Findings: ...

    def _completed(self, design: Floats) -> Floats:
        completed: Floats = self._network.completed([design], self._new_wells)[0]
        return completed

    def _variants_by_level(self, designs: Floats) -> list[dict[str, Floats]]:
        values = self._network.lengths(designs)
        groups: list[list[int]] = []
        for index in np.argsort(values).tolist():
            if groups and within(values[index], values[groups[-1][0]], self.same_level):
                groups[-1].append(index)
            else:
                groups.append([index])
        levels = []
        seen = set()
        for group in groups:
            variants = {}
            for index in sorted(group):
                variant = self._reader.read(designs[index]).variant
                if variant not in seen:
                    seen.add(variant)
                    variants[variant] = designs[index]
            if variants:
                levels.append(dict(sorted(variants.items())))
        return levels

    def _level(self, variants: dict[str, Floats], is_global: bool) -> Optimum:
        first, *others = variants
        label = f"{first} or {len(others)} like it" if others else first
        listed = False
        if self._reader.is_published and self._new_wells == 2:
            names = (published.NETWORK_LEVELS[v] for v in variants if v in published.NETWORK_LEVELS)
            label, listed = next(names, (label, listed))
        if self._new_wells > 3:  # the variant would fill several lines
            label = (
                BEST_FOUND
                if is_global
                else f"minimum at {self._network.length(variants[first]):.10g}"
            )
        optimum = Optimum(
            value=self._network.length(variants[first]),
            x=variants[first],
            label=label,
            is_global=is_global,
            proven=self.proven,
            designs=np.array(list(variants.values())),
            variant=first,
            infinite=any("pipe" in variant or "bridge" in variant for variant in variants),
            published=listed,
        )
        self._by_variant.update({name: (optimum, x) for name, x in variants.items()})
        return optimum

    def classify(self, design: Floats, value: float, tolerance: float) -> Optimum | None:
        # The second reading is for a well that has come to rest against another node.
        for snap in (1e-9, min(tolerance, 0.01)):
            variant = self._reader.read(design, snap).variant
            if variant in self._by_variant:
                optimum, x = self._by_variant[variant]
                if within(value, optimum.value, tolerance):
                    return as_variant(optimum, variant, x)
        if within(value, self.optima[0].value, TIE):  # whatever its shape
            return as_variant(self.optima[0], self._reader.read(design).variant, design)
        return None


class ExactCatalogue(NetworkCatalogue):
    """A catalogue that holds every local minimum."""

    same_level = SAME_LEVEL

    def _find(self) -> Findings:
        if self._network.bare_length == 0:
            return Findings(self._completed(np.empty(0))[np.newaxis], proven=True)
        return Findings(local_minima(self._network, self._new_wells), proven=True)


class OptimumCatalogue(NetworkCatalogue):
    """A catalogue of the optimum and the bare network, which descends to find others."""

    same_level = TIE

    def _find(self) -> Findings:
        # Imported late, since small fields do without it.
        from aquabench.proofs.network.steiner.shortest import shortest_network

        found = shortest_network(self._network, self._new_wells)
        return Findings(np.vstack([found.designs, self._completed(np.empty(0))]), found.proven)

    def classify(self, design: Floats, value: float, tolerance: float) -> Optimum | None:
        best = self.optima[0]
        if value < best.value * (1 - self.same_level):
            return as_variant(best, BEYOND_BEST_FOUND, design, value)
        if known := super().classify(design, value, tolerance):
            return known
        structure = self._reader.read(design)
        junctions = design.reshape(-1, 2)[list(structure.junctions)].ravel()
        bottom = self._completed(descend(self._network, junctions))
        level = self._network.length(bottom)
        if (
            self._reader.read(bottom).variant != structure.variant
            or not within(value, level, tolerance)
            or level > self._network.bare_length
        ):
            return None
        if level < best.value * (1 - self.same_level):
            return as_variant(best, BEYOND_BEST_FOUND, bottom, level)
        for optimum in self.optima:
            if within(level, optimum.value, self.same_level):
                return as_variant(optimum, structure.variant, bottom)
        return Optimum(
            value=level,
            x=bottom,
            label=UNCATALOGUED,
            is_global=False,
            proven=False,
            designs=bottom[np.newaxis],
            variant=structure.variant,
            infinite=len(structure.junctions) < self._new_wells,
        )
