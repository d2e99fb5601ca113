"""Member adding, and simplifying its layouts."""
