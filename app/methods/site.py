"""Methods of site layout."""

from kingpost.methods.method import Method

METHODS: tuple[Method, ...] = ()
