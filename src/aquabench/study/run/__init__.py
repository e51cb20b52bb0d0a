"""One run, from its seed to its stored row. `run.py` tells the whole of it."""
