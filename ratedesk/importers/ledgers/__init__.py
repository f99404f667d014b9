"""The books, the class ledger, allocators and classes."""
