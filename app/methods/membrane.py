"""Methods for membranes."""

from kingpost.methods.method import Method

METHODS: tuple[Method, ...] = ()
