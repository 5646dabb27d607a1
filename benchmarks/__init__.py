"""These benchmarks measure the speed, memory and errors that docs/performance.md tabulates."""
