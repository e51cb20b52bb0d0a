"""Fields of wells as far as they can be evaluated. The provers work on these."""
