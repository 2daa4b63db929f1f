"""An answer to a folder, figures, a report or a window."""
