"""A year's quantity of each charge: measured or typed, normalized, moved and responding."""
