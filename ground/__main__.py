import sys

from ground.commands.main import main

sys.exit(main())
