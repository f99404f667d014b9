"""The imbalance tariff, after Lively."""
