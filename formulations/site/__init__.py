"""Site layout."""
