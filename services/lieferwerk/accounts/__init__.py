"""The double-entry customer ledger."""
