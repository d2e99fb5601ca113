"""Methods of design for stiffness."""

from kingpost.methods.method import Method

METHODS: tuple[Method, ...] = ()
