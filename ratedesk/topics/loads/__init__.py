"""Meter data, system series and load research."""
