"""Performing a study. It meets the analysis only in the store."""
