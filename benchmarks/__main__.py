"""`make bench`: the whole system. For one service, run its module: `python -m benchmarks.pricing`."""

from benchmarks.throughput import main

main()
