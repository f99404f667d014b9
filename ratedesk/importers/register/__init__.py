"""The billing system's register of bills."""
