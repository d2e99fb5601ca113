"""Pin-jointed trusses in two and three dimensions."""
