"""Comparative studies: running them, storing them and reporting on them."""
