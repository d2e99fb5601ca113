"""Methods for large ground structures."""

from kingpost.methods.method import Method

METHODS: tuple[Method, ...] = ()
