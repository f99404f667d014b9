"""From costs to rates: reconciliation, design, proof and bill impacts."""
