"""Text and workbooks as cells, and cells as headers, numbers and records."""
