"""Bills for meter files too large for a study, on this computer or on a cluster."""
