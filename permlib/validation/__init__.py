"""Checks of arguments and instance data that the problems share."""
