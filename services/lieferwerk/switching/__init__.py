"""Customers, contracts and their life: sign-up, supplier switch, move, termination."""
