"""From words to what is known of the aircraft and the air at one instant."""
