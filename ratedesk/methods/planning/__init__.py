"""The years after the test year: their costs, the increases that they need, and rate steps."""
