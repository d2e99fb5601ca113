"""Methods of shape design."""

from kingpost.methods.method import Method

METHODS: tuple[Method, ...] = ()
