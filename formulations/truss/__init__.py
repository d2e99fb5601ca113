"""What the truss formulations share."""
