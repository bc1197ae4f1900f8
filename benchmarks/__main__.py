"""`make bench`: the whole system. Each other module here measures one service: `python -m benchmarks.pricing`."""

from benchmarks.throughput import main

main()
