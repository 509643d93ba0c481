"""`python -m ffspt_ros` is the `ffspt` command."""

import sys

from ffspt_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
