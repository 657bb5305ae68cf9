"""A skyline from a phone's photos: read, join, level, turn to north, trace. It gives no verdict."""
