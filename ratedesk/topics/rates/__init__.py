"""Tariffs, their design and their proof."""
