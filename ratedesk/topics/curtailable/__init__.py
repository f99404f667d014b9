"""Oren and Smith's curtailable service."""
