"""From a case's limits to a schedule that meets them."""
