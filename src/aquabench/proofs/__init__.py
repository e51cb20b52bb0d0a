"""The searches and proofs behind the known answers, in a folder for each family."""
