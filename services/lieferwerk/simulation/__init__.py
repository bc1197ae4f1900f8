"""Runs the real services on a simulated clock, with simulated customers and market partners."""
