"""What rates do to customers' bills."""
