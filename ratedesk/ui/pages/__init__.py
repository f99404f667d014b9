"""The topics with widgets or dialogs of their own. Each module has `supply(document)`."""
