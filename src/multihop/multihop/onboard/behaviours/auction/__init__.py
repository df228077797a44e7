"""Choosing a robot for a task (Mezei, Malbasa and Stojmenovic, 2010), and holding it to it."""
