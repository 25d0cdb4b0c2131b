"""From a sweep to its curve, the cause of what departs from it, and the network with its uncertainty."""
