"""A local Kafka and PostgreSQL on loopback, for `make infra-up`, the tests and the benchmarks."""
