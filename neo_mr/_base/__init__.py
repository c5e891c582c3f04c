"""What every layer shares: errors, units, limits, records, workers."""
