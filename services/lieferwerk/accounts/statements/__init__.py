"""Reads bank statements: CAMT.052, .053 and .054, and MT940."""
