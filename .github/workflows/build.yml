name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 180
    # The tests need Debian's kernel and ROS packages, and the right to make network namespaces.
    container:
      image: rust:1.95-bookworm
      options: --privileged --init
    steps:
      - uses: actions/checkout@v4
      - run: rustup component add clippy rustfmt
      - run: .ci/run

  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable && rustup default stable
      - if: runner.os == 'Linux'
        run: tools/setup build
      - run: cargo build --release --locked
      - name: Check that it runs
        run: target/release/sinew run arrows --source sim:snap,fist --dry-run --headless | grep "press Enter"
      - uses: actions/upload-artifact@v4
        with:
          name: sinew-${{ runner.os }}
          path: |
            target/release/sinew
            target/release/sinew.exe
            packaging/60-sinew.rules
            LICENSE-*
