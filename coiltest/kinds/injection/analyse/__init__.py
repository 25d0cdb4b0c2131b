"""The network from an injected current or a staged fault."""
