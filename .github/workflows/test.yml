name: test
on: [push, pull_request]
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version-file: .python-version
      - run: make .venv/.installed
      - name: Download the third-party instances that the tests replay
        run: |
          data_directory=$(.venv/bin/python -m tests.third_party)
          echo "PERMLIB_DATA=$data_directory" >> "$GITHUB_ENV"
      - run: make test
