"""`make bench`. Each figure is a ratio of whole processes timed in the same run; see docs/benchmarks.md."""
