"""Methods that keep compatibility exactly."""

from kingpost.methods.method import Method

METHODS: tuple[Method, ...] = ()
