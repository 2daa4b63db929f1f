"""A case to an answer. Nothing here reads or writes a file."""
