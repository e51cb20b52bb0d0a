"""Algorithms as a study sees them. Each host is imported only when it is used."""
