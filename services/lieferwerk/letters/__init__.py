"""Renders and dispatches letters, and reports when they left."""
