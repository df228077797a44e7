#!/usr/bin/env bash
set -e
source /opt/multihop/install/setup.bash
exec "$@"
