"""Meter files and system series, in the layouts that utilities and markets publish."""
