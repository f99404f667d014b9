"""The public version, which identifies no customer."""
