"""The truth that a trip meets, fixed by scenario and seed."""
