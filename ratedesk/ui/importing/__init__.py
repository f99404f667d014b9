"""The dialogs that bring files into the study. They load on first use."""
