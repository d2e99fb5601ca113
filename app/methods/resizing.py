"""Methods of elastic sizing that scale, and the classical resizing rules."""

from kingpost.methods.method import Method

METHODS: tuple[Method, ...] = ()
