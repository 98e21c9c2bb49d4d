"""Fitting models whose parts the data do not label: mixtures, limited failure, and causes that are not known."""
