"""Declarations only: one file for each distribution, wrapper and relation."""
