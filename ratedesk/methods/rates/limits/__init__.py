"""Designs that must also keep limits on customers' bills."""
