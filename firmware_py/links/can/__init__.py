"""CAN links. python-can is a third of our memory, so only `bus` and `settings` load without one."""
