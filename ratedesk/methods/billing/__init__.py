"""One bill engine: tariffs applied to interval arrays, and to Figures."""
