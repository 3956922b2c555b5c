"""From reports on the past to what the car expects to meet when it gets there."""
