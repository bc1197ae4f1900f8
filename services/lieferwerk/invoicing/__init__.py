"""Billing periods, invoices, corrections and instalment plans."""
