"""How sure an estimate is: intervals, calibrated checks and comparisons, from matched copies."""
