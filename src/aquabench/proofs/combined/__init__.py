"""The least total cost, also under limits, and the front of length and cost."""
