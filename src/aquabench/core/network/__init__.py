"""The network-length problem."""
