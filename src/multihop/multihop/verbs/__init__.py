"""The command line's verbs. Each module's `add_to` declares its own, and what each one runs."""
