"""Benchmarking campaigns: instances crossed with methods, solvers, options and seeds."""
