"""Bower and Rohr's incremental cost tariffs, reconciled to the requirement."""
