name: Gazebo and Nav2, on the official packages
on: [push, pull_request]
permissions: {contents: read}

jobs:
  images:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: docker compose -f docker/compose.yaml build robot test
      - run: docker run --rm multihop:robot multihop --help
      - run: docker compose -f docker/compose.yaml run --rm test
