"""What the works do to the ground beside them, and to what stands there."""
