"""The board: a row for each robot, which all of them come to know."""
