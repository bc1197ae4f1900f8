"""`python -m lieferwerk` is the same as `lieferwerk`."""

from lieferwerk.cli.main import main

main()
