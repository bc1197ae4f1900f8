"""A read model of all services, with pages and an API that publish commands."""
