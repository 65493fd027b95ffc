"""The ``permlib`` command."""
