"""Turn tables of readings, load curves and contracts into messages."""
