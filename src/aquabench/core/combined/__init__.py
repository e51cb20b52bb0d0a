"""The problems that join length and cost."""
