"""Meters, readings, load curves and estimates; the consumption of a period."""
