"""A network's mean flows, and the textbook rules that follow from them."""
