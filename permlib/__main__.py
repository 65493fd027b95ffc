"""``python -m permlib`` is the ``permlib`` command."""

from permlib.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
