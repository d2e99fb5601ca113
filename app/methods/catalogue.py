"""Methods of design from a catalogue of sections."""

from kingpost.methods.method import Method

METHODS: tuple[Method, ...] = ()
