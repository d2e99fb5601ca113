"""Methods of mixed-integer topology design."""

from kingpost.methods.method import Method

METHODS: tuple[Method, ...] = ()
