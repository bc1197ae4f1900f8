"""Translates between messages and EDIFACT."""
