"""What the launch files start. Only `actions` imports launch, so the rest is tested without it."""
