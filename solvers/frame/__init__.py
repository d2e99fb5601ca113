"""Design of plane frames."""
