"""Nav2 as the navigator, behind the guard."""
