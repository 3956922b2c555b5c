"""One plan for a whole route, as `rangeloop plan` makes, shows and saves it."""
