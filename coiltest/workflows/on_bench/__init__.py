"""Jobs that open instruments."""
