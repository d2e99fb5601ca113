"""Methods of elastic sizing."""

from kingpost.methods.method import Method

METHODS: tuple[Method, ...] = ()
