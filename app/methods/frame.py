"""Methods for plane frames."""

from kingpost.methods.method import Method

METHODS: tuple[Method, ...] = ()
