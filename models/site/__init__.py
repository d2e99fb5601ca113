"""Site layout: the map, the facilities, their cost and the check."""
