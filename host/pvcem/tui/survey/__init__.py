"""The parts of the orientation, shading and rows steps."""
