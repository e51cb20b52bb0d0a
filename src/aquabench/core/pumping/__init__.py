"""The pumping-cost problem."""
