"""From the test year's sales and peaks to the rate year's: weather, customers, known changes."""
