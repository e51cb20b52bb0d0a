"""The problems, their optima, well files and the evaluation kernels."""
