"""Which string is wrong and why, from its voltage, its current and the shape of its day."""
