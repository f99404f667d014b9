"""What service costs: embedded, incremental and marginal."""
