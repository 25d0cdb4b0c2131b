"""What the commands share: options, prompts and printing."""
