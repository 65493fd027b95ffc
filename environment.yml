name: permlib
channels:
  - conda-forge
dependencies:
  - python>=3.15
  - pip
  # conda-forge has no Numba or highspy for Python 3.15. They limit the version of NumPy, so pip resolves all libraries.
  - pip:
      - "--only-binary=:all:"
      - --constraint constraints.txt
      - --editable .
