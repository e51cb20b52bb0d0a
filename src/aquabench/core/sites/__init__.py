"""The choice among candidate sites."""
