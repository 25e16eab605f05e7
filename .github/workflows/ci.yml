name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    container:
      image: debian:12
      # The Ethernet tests make a network namespace with a TAP device in it.
      options: --cap-add SYS_ADMIN --cap-add NET_ADMIN --device /dev/net/tun
    timeout-minutes: 60
    env:
      # The real captures and shows are other people's, and are not in the repository.
      PIXELWIRE_SAMPLES: none
    steps:
      - run: apt-get update -qq && apt-get install -qq git ca-certificates
      - uses: actions/checkout@v4
      - run: bash .ci/run
