"""A module for each group of commands. Each has a `register(app, imports)`, and loads heavy modules late."""
