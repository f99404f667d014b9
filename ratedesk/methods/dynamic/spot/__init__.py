"""Spot pricing, after Caramanis, Tabors and Stevenson."""
