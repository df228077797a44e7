"""Bases that dock by themselves, through the Create 3's actions or Nav2's."""
