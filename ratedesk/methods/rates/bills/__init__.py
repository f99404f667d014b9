"""What present and proposed rates do to customers' bills."""
