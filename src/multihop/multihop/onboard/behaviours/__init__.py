"""What a team does. `kinds` lists them, and each is built on `Services`."""
