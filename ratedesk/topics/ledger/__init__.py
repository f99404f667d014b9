"""The costs and the classes."""
