name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The container's C library is old enough for clusters.
          - { name: linux-x86_64, system: ubuntu-latest, container: quay.io/pypa/manylinux_2_28_x86_64 }
          - { name: windows-x86_64, system: windows-latest, suffix: .exe }
          - { name: macos-arm64, system: macos-latest }
    runs-on: ${{ matrix.system }}
    container: ${{ matrix.container }}
    steps:
      - uses: actions/checkout@v5
      - uses: dtolnay/rust-toolchain@stable
      - if: ${{ !matrix.container }}
        uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - if: ${{ matrix.container }}
        run: echo /opt/python/cp312-cp312/bin >> "$GITHUB_PATH"

      - name: Build the command, and fit the bundled data with it
        run: |
          cargo build --release --locked
          target/release/bvar fit --out "$RUNNER_TEMP/run"
          mkdir dist
          tar -czf "dist/bvar-${{ matrix.name }}.tar.gz" -C target/release "bvar${{ matrix.suffix }}" -C ../.. LICENSE
      - name: Build the wheel, and fit the bundled data with it
        run: |
          python -m pip install maturin
          python -m maturin build --release --locked --manifest-path bvar-python/Cargo.toml --out dist
          python -m pip install dist/*.whl
          python -c "import bvar_rs; bvar_rs.fit().save('first')"
      - if: ${{ matrix.container }}
        run: python -m maturin sdist --manifest-path bvar-python/Cargo.toml --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: dist

  draft:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY" --notes "See CHANGELOG.md."
        env:
          GH_TOKEN: ${{ github.token }}
