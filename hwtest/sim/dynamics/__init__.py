"""Flights of JSBSim's six-degree-of-freedom models, with their truth. It needs the `bench` extra.

    aircraft ─▶ cards ─▶ autopilot + model, in the weather ─▶ flight ─▶ probes

The formulas are written out here and not taken from the core, so that a mistake there cannot cancel itself.
"""
