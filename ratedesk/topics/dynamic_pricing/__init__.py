"""Spot prices, responsive load and imbalance."""
