"""The revenue requirement, and each class's part of it."""
