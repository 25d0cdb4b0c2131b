"""Earth-fault calculations, one module each."""
