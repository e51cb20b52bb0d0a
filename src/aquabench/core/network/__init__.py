"""The shortest pipe network for new wells."""
