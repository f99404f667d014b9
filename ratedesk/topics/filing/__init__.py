"""What goes to the commission."""
