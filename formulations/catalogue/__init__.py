"""Design from a catalogue."""
