"""Alembic's entry point for every history of migrations; `runtime.schema` supplies the connection."""

from alembic import context

context.configure(**context.config.attributes)
context.run_migrations()
