"""The one evaluation module: the objectives and their gradients, as Numba kernels.

An instance travels as a single flat array, because each further argument adds to the cost of a
call. `pack_network` and `pack_pumping` build it. A kernel answers NaN for a point of the wrong
length or with a non-finite entry, and leaves the explaining to its caller. The single-point
values are worked out on the stack, and are also NaN when an instance needs more room than that.

No kernel uses fast-math or reorders a sum, so a point has the same value alone and in a batch.
Stored studies and published results repeat only if the values keep their bits.
"""
