"""Small, readable optimisation algorithms that return their iterates."""
