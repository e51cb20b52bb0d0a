"""The problems: one file for each family, beside their base and the records of their answers."""
