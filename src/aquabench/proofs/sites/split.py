"""The split of the responses into each site's own part and a convex rest."""

import numpy as np
from scipy.linalg import LinAlgError, eigh

from aquabench.checks import Floats
from aquabench.proofs.sites.choices import unit_scales

# The rest keeps at least this eigenvalue when it is scaled, which is far above rounding error.
_MARGIN = 1e-10
# A site is crowded if another's response at it is within this share of its own.
_CROWDED = 0.1


def own_parts(responses: Floats) -> Floats:
    """Return a large d for which `responses` - diag(d) is positive definite.

    The bound on K rests on nothing else, so the result is checked. Crowded sites get a negative d.
    """
    scales = unit_scales(responses)
    scaled = responses / scales
    count = len(responses)
    own = np.diag(responses) - (responses - np.diag(np.diag(responses))).max(axis=1)
    own /= np.diag(scales)
    is_crowded = own < _CROWDED
    own[is_crowded] = 0
    for loan in (0, 1e-6, 1e-3, 1e-2, 0.1, 1) if is_crowded.any() else (0,):
        parts = np.where(is_crowded, -loan, 0.0)
        try:
            largest = eigh(np.diag(own), scaled - np.diag(parts / 2), eigvals_only=True)[-1]
        except LinAlgError:
            continue
        if largest > 0:
            parts += 0.999 * own / largest
        if np.linalg.eigvalsh(scaled - np.diag(parts))[0] >= _MARGIN:
            return np.asarray(parts * np.diag(scales))
    least = np.linalg.eigvalsh(scaled)[0]
    return np.asarray(np.full(count, least - _MARGIN * count) * np.diag(scales))
