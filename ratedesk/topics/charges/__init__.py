"""Bower and Rohr's incremental charges."""
