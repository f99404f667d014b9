"""Responsive load, aggregation and retail contracts, after Ilic and others."""
