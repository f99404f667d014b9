"""RateDesk's own tariff files, and URDB's records."""
