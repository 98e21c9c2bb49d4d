"""Samples, reading files and example data sets."""
