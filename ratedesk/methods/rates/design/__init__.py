"""Prices solved to raise a revenue, from the tariff that a proposal starts with."""
