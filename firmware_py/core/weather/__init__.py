"""Turbulence and windshear, the two values with a memory. A label outranks an estimate."""
