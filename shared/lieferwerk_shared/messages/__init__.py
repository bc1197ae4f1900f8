"""The message contracts: a module a topic. `catalogue` finds them all."""
