"""What a sweep shows, in words."""
