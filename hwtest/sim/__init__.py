"""The simulated aircraft: flights, the words that they make, and faults."""
