"""Mutation testing: small faults are planted one at a time, to find those that no test notices.

cosmic-ray's operators make the mutants. Its own runner starts the whole suite afresh for each, which would
take weeks, so `judge` forks one pytest session and runs only the tests that reach the changed line.
"""
