"""Interval data: clocks, meter blocks, series, quality and load research."""
