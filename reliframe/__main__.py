import sys

from reliframe.cli import main

sys.exit(main())
