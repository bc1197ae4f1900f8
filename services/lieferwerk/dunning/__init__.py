"""Reminders, holds, payment agreements, disconnection and reconnection."""
