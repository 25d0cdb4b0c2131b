"""What more than one kind needs."""
