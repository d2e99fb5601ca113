"""Large layouts, and moving their joints."""
