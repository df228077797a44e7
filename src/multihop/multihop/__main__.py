import sys

from multihop.cli import main

sys.exit(main())
