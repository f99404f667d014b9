"""The filing on paper."""
