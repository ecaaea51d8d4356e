"""Beat and section markers, as the programs that make them write them."""
