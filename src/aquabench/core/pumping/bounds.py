"""A lower bound on K over a box, which holds one rectangle for each new well.

Flows are not negative, so a matrix L that is below G entry by entry gives a lower K. If L is
positive definite, then by duality, for any weights w ≥ 1,

    K ≥ A · Q_T² / (wᵀ L⁻¹ w).

Weights of 1 would let flows be negative. Raising those of idle wells closes that gap.
"""

from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from aquabench.core.checks import Floats
from aquabench.core.kernels.response import CUBIC_METRES_PER_LITRE
from aquabench.core.pumping.minorants import least_responses
from aquabench.core.pumping.model import PumpingModel

# Any weights give a valid bound, and a box starts from its parent's, so a few steps suffice.
_WEIGHT_STEPS = 8
# Wells within about a radius of each other can make G singular or indefinite. They count as one
# that is no worse than any of them, at the first of these distances, in radii, that mends it.
_MERGING_RADII = (1, 4, 16)
# A pivot below this share of a well's own response leaves too few digits to trust the bound.
_LEAST_PIVOT = 1e-6


@dataclass(frozen=True)
class Boxes:
    # By box, new well and axis.
    lower: Floats
    upper: Floats
    # By box and well, the merged existing ones first.
    weights: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, rows: Any) -> "Boxes":
        return Boxes(*(part[rows] for part in (self.lower, self.upper, self.weights)))

    def corners(self) -> Floats:
        """By corner, box, new well and axis."""
        takes_upper = np.array(list(product([False, True], repeat=2)))
        return np.where(takes_upper[:, None, None], self.upper, self.lower)


class Bound:
    """Raises `LinAlgError` if no merging makes the existing wells' matrix positive definite."""

    def __init__(self, problem: PumpingModel) -> None:
        self._problem = problem
        n = len(problem.wells)
        total = problem.total_flow * CUBIC_METRES_PER_LITRE
        self._factor = problem.cost_factor * total**2
        alone = np.eye(n, problem.dimension)
        responses = np.array([problem.drawdown(x, at=problem.wells) for x in alone]) / total
        for radii in _MERGING_RADII:
            if self._merge_and_invert(responses, radii * problem.well_radius):
                break
        else:
            raise LinAlgError("the existing wells' responses are not positive definite")
        self.size = len(self._inverse) + problem.new_wells
        # For each new well, which corner of its rectangle it takes at each corner of a box.
        self._taken = np.array(list(product(range(4), repeat=problem.new_wells))).T

    def _merge_and_invert(self, responses: Floats, distance: float) -> bool:
        wells = self._problem.wells
        group = connected_components(cdist(wells, wells) <= distance)[1]
        self._by_group = np.argsort(group, kind="stable")
        self._group_starts = np.unique(group[self._by_group], return_index=True)[1]
        merged = self._merged(self._merged(responses).T)
        try:
            factor = cho_factor(merged)
        except LinAlgError:
            return False
        self._inverse = cho_solve(factor, np.eye(len(merged)))
        return bool((np.diag(factor[0]) ** 2 > _LEAST_PIVOT * np.diag(merged)).all())

    def _merged(self, by_well: Floats) -> Floats:
        if len(self._group_starts) == len(self._by_group):
            return by_well
        return np.minimum.reduceat(by_well[..., self._by_group], self._group_starts, axis=-1)

    def of(self, boxes: Boxes) -> tuple[Floats, Floats]:
        """Each box's bound, and a good design in it. The boxes' weights are improved in place."""
        corners, wells = boxes.corners(), self._problem.wells
        # L, and L times the existing wells' inverse: by corner, box, new well and existing well.
        to_existing = least_responses(self._problem, corners[..., None, :], wells[None, None, None])
        to_existing = self._merged(to_existing)
        through = (to_existing.reshape(-1, len(self._inverse)) @ self._inverse).reshape(
            to_existing.shape
        )
        schur = self._schur_complements(corners, to_existing, through)
        flows = self._improve(boxes.weights, through.mean(axis=0), schur.mean(axis=2))

        weighted = self._most_conducted(boxes.weights, through, schur)
        plain = self._most_conducted(np.ones_like(boxes.weights), through, schur)
        boxes.weights[~(weighted < plain)] = 1  # in a large box the steps can go astray
        return self._factor / np.fmin(weighted, plain), self._designs(boxes, flows)

    def _most_conducted(self, weights: Floats, through: Floats, schur: Floats) -> Floats:
        """The largest wᵀ L⁻¹ w at a corner of each box."""
        k = self._problem.new_wells
        old, new = weights[:, :-k], weights[:, -k:]
        left_over = new - np.einsum("cbkn,bn->cbk", through, old)
        at_vertices = np.array([left_over[self._taken[i], :, i] for i in range(k)])
        of_new: Floats = _quadratic_form(schur, at_vertices).max(axis=0)
        of_old: Floats = np.einsum("bn,bn->b", old @ self._inverse, old)
        return of_old + of_new

    def _schur_complements(self, corners: Floats, to_existing: Floats, through: Floats) -> Floats:
        """What the existing wells leave of the new wells' block of L, by i, j, corner and box."""
        problem, taken, k = self._problem, self._taken, self._problem.new_wells
        schur = np.empty((k, k, 4**k, corners.shape[1]))
        own = least_responses(problem, corners, corners, itself=True)
        own -= np.einsum("cbkn,cbkn->cbk", through, to_existing)
        for i in range(k):
            schur[i, i] = own[taken[i], :, i]
        for i, j in combinations(range(k), 2):
            first = np.repeat(corners[:, :, i], 4, axis=0)
            second = np.tile(corners[:, :, j], (4, 1, 1))
            mutual = least_responses(problem, first, second).reshape(4, 4, -1)
            mutual -= np.einsum("cbn,dbn->cdb", through[:, :, i], to_existing[:, :, j])
            schur[i, j] = schur[j, i] = mutual[taken[i], taken[j]]
        return schur

    def _improve(self, weights: Floats, through: Floats, schur: Floats) -> Floats:
        """Projected gradient steps on wᵀ L⁻¹ w at the boxes' middles. Return the flows, L⁻¹ w."""
        k = self._problem.new_wells
        is_definite = np.isfinite(_quadratic_form(schur, np.ones(schur.shape[1:])))
        usable = np.where(is_definite[:, None, None], schur.transpose(2, 0, 1), np.eye(k))
        schur_inverse = np.linalg.inv(usable)
        # Row sums bound the curvature, so the steps do not overshoot.
        of_new = np.abs(schur_inverse).sum(axis=2) * (1 + np.abs(through).sum(axis=2))
        of_old = np.einsum("bkn,bk->bn", np.abs(through), of_new)
        curvature = np.hstack([of_old + np.abs(self._inverse).sum(axis=1), of_new])
        for _ in range(_WEIGHT_STEPS):
            left_over = weights[:, -k:] - np.einsum("bkn,bn->bk", through, weights[:, :-k])
            new = np.einsum("bkl,bl->bk", schur_inverse, left_over)
            old = weights[:, :-k] @ self._inverse - np.einsum("bkn,bk->bn", through, new)
            flows = np.hstack([old, new])
            np.maximum(weights - flows / curvature, 1, out=weights)
        return flows

    def _designs(self, boxes: Boxes, flows: Floats) -> Floats:
        problem, k = self._problem, self._problem.new_wells
        designs = np.zeros((len(boxes), problem.dimension))
        pumping = [*self._by_group[self._group_starts], *range(len(problem.wells), problem.n_flows)]
        designs[:, pumping] = flows / np.abs(flows).sum(axis=1, keepdims=True) * problem.total_flow
        designs[:, -2 * k :] = (boxes.lower + boxes.upper).reshape(len(boxes), -1) / 2
        return problem.repair(np.nan_to_num(designs))


def _quadratic_form(matrices: Floats, vectors: Floats) -> Floats:
    """vᵀ M⁻¹ v along the first axes, and infinite unless M is safely positive definite."""
    form = np.zeros(vectors.shape[1:])
    least_pivot = _LEAST_PIVOT * np.abs(matrices).max(axis=(0, 1))
    while len(vectors):
        is_safe = matrices[0, 0] > least_pivot
        pivot = np.where(is_safe, matrices[0, 0], np.inf)
        form += np.where(is_safe, vectors[0] ** 2 / pivot, np.inf)
        ratios = matrices[1:, 0] / pivot
        vectors = vectors[1:] - ratios * vectors[0]
        matrices = matrices[1:, 1:] - ratios[:, None] * matrices[0, 1:]
    return form
