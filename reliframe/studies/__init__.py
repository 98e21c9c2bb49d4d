"""Simulation studies, on this machine or on Dask."""
