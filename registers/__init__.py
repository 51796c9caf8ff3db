"""Mode S bit layouts in both directions, one module a register; DF17, AVR and Beast."""
