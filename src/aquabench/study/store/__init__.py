"""The file that holds a study, and the records in it."""
