"""Chapter 1's figures and tables. They illustrate the operators of `evolve`."""

__all__: list[str] = []  # a notebook imports the modules `plots` and `tables`
