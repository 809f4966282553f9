"""What to make of many runs: sensitivity, calibration and comparison."""
