"""The pumping cost in a two-zone aquifer."""
