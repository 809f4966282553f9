import sys

from allerta.cli import main

sys.exit(main())
