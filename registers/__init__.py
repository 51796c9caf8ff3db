"""The transponder's side: Mode S registers and the frames that carry them."""
