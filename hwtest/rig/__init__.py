"""What surrounds a service on the bench: the far end of every link, and the emulated transponder.

An end (`ends`, `ethernet`) speaks as a bridge or a transponder does. What carries its bytes or frames
(`lines`, `can_buses`) can be unplugged and plugged in again.
"""
