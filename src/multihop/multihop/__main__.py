"""`python -m multihop`."""

import sys

from multihop.cli import main

if __name__ == "__main__":
    sys.exit(main())
