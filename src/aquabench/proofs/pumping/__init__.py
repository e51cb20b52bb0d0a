"""The dearest and the cheapest pumping, and the branch and bound over places."""
