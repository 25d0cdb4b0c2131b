"""The physics: network, coil, plunger, relays and the lab circuit."""
