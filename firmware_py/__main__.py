import sys

from firmware_py.commands.main import main

sys.exit(main())
