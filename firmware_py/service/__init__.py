"""Everything that touches the world: the loop, links, recorder, status and journal."""
