"""Forecasts for a fleet, with the error in the parameters."""
