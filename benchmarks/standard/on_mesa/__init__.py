"""On ordinary Mesa agents and spaces."""
