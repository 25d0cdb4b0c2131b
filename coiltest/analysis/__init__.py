"""From readings to the network's values and a diagnosis."""
