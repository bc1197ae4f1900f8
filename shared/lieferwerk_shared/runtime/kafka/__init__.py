"""Delivery through Kafka: FastStream consumes, and a relay empties each outbox."""
