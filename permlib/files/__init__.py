"""File formats, errors with line numbers, benchmark downloads and standard directories.

`text` converts between files and strings. `lines` parses lines of numbers, and `tables` parses tables with a header.
`routing` reads the customers of both routing problems, from a table or with the parsers in `solomon` and `vrplib`.
"""

from permlib.files.datasets import read_or_load
from permlib.files.paths import output_folder
from permlib.files.tables import read_columns
from permlib.files.text import FileError

__all__ = ["FileError", "output_folder", "read_columns", "read_or_load"]
