name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - name: Test
        shell: bash
        # Under CI a skip is a failure, and the tests of signals and of Linux programs can run only there.
        run: |
          [ "$RUNNER_OS" = Linux ] || unset CI
          dotnet tool exec powershell -- build.ps1 test
