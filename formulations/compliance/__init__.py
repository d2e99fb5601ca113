"""Design for stiffness."""
