"""Curtailable service, after Oren and Smith."""
