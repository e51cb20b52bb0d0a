"""The shortest network, and the other minima of its length."""
