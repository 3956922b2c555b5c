"""Plots, as functions that draw on matplotlib axes."""
