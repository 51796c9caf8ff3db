import sys

from hwtest.commands.main import main

sys.exit(main())
