import sys

from cyclotone.tools.cli import main

sys.exit(main())
