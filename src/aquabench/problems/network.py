"""The network that a problem holds, which can be measured with any number of new wells."""

from collections.abc import Iterable
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from aquabench import checks
from aquabench.checks import Area, Floats
from aquabench.evaluation import network as kernels
from aquabench.evaluation.box import NEW
from aquabench.evaluation.network import Indices


class Network:
    """The existing wells followed by the tank, with their spanning tree."""

    def __init__(self, nodes: Floats, area: Area) -> None:
        self.nodes = nodes
        self.area = area

    @classmethod
    def to_tank(cls, wells: Floats, tank: ArrayLike, area: Area) -> Self:
        """Return the network of checked wells and a user's tank."""
        place = checks.finite_numbers("tank", tank, ("x", "y"))
        checks.require_inside("tank", place, area)
        return cls(checks.frozen(np.vstack([wells, place])), area)

    @property
    def tank(self) -> tuple[float, ...]:
        return tuple(self.nodes[-1].tolist())

    @cached_property
    def _packed(self) -> Floats:
        return kernels.pack_network(self.nodes, 0, self.area)

    @cached_property
    def bare_length(self) -> float:
        """The length without new wells."""
        squared = self._packed[kernels.NODES + kernels.PIPE_SQUARED :: kernels.NODE_SIZE]
        return float(np.sqrt(squared[:-1]).sum())

    @cached_property
    def mean_pipe(self) -> float:
        return self.bare_length / (len(self.nodes) - 1)

    def packed(self, new_wells: int) -> Floats:
        data = self._packed.copy()
        data[NEW] = new_wells
        return data

    def tree(self) -> tuple[list[int], list[int]]:
        """Return the nodes with children before their parents, and each node's parent."""
        records = self._packed[kernels.NODES :].reshape(-1, kernels.NODE_SIZE)
        labels, parent_rows = records[:, [kernels.LABEL, kernels.PARENT]].T.astype(int)
        return labels.tolist(), labels[parent_rows][np.argsort(labels)].tolist()

    def completed(self, designs: Iterable[Floats], new_wells: int) -> Floats:
        """Return the designs with any missing wells on the tank, where they change nothing."""
        spare = np.tile(self.nodes[-1], new_wells)
        whole = np.array([np.concatenate([design, spare[design.size :]]) for design in designs])
        low, high = np.tile(np.reshape(self.area, (2, 2)), new_wells)
        inside: Floats = np.clip(whole, low, high)  # rounding can put a well a hair outside
        return inside

    def with_new_wells(self, design: Floats) -> Floats:
        return np.concatenate([self.nodes, design.reshape(-1, 2)])

    def lengths(self, designs: Floats) -> Floats:
        values = np.full(len(designs), self.bare_length)
        if designs.shape[1]:
            kernels.network_values()(designs, self.packed(designs.shape[1] // 2), values)
        return values

    def length(self, design: Floats) -> float:
        return float(self.lengths(design.reshape(1, -1))[0])

    def slope(self, design: Floats) -> Floats:
        slope = np.empty(design.size)
        kernels.network_slope()(np.asarray(design, float), self.packed(design.size // 2), slope)
        return slope

    def pipes(self, design: Floats) -> Indices:
        return kernels.network_pipes(design, self.packed(design.size // 2))

    def longest_possible(self, new_wells: int) -> float:
        """Return an upper bound on D.

        A new well adds at most its distance to the nearest node.
        """
        from scipy.spatial import KDTree, Voronoi

        low, high = np.reshape(self.area, (2, 2))
        nodes = self.nodes - low
        size = high - low
        # The remotest point is a corner or a Voronoi vertex. Mirroring the nodes in the four
        # sides turns the places where a Voronoi edge meets a side into vertices too.
        flips = [((-1, 1), (0, 0)), ((-1, 1), (2, 0)), ((1, -1), (0, 0)), ((1, -1), (0, 2))]
        mirrored = np.vstack([nodes, *(nodes * sign + size * shift for sign, shift in flips)])
        vertices = Voronoi(np.unique(mirrored, axis=0), qhull_options="Qbb Qc Qz Q12").vertices
        corners = size * [(0, 0), (0, 1), (1, 0), (1, 1)]
        distances = KDTree(nodes).query(np.vstack([np.clip(vertices, 0, size), corners]))[0]
        return self.bare_length + new_wells * float(distances.max())
