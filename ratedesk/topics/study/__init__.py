"""The study as a whole."""
