"""``python -m momentrel``."""

import sys

from momentrel.cli import main

if __name__ == "__main__":
    sys.exit(main())
