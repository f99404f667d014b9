"""The neutral table, chart and check, and nothing of any one topic."""
