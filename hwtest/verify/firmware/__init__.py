"""The acceptance run for a transponder's firmware. It does no I/O, and reads no clock.

`cases` has the `box` send probes and faults. `checks` judge the `evidence` that came back, by the `rules`.
"""
