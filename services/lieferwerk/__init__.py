"""Lieferwerk: the back office of a German electricity supplier."""
