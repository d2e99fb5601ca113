"""Problems as algebraic models, and model values as designs. Nothing here solves."""
