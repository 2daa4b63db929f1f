"""Whether this machine can draw. VTK crashes without OpenGL, so another process tries first."""

import os
import subprocess
import sys

from peatfem.cases.inputs import CaseError

_TRIAL = """
import pyvista
plotter = pyvista.Plotter(off_screen=True, window_size=[32, 32])
plotter.set_background("red")
assert plotter.screenshot()[0, 0].tolist() == [255, 0, 0]
print(plotter.render_window.GetClassName())
"""
_SCREENLESS = ("vtkEGLRenderWindow", "vtkOSOpenGLRenderWindow")
PATIENCE = 120  # s


def _back_end() -> str:
    """The kind of window that VTK draws with; empty if there is none."""
    command = [sys.executable, "-P", "-c", _TRIAL]
    try:
        process = subprocess.run(command, capture_output=True, timeout=PATIENCE, stdin=subprocess.DEVNULL)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return process.stdout.split()[-1].decode() if process.returncode == 0 else ""


def require_graphics(*, window: bool) -> None:
    back_end = _back_end()
    if not back_end:
        raise CaseError(
            "nothing can be drawn, because VTK finds no working OpenGL. On Debian or Ubuntu run "
            "`sudo apt-get install libegl1 libgl1-mesa-dri`. On other systems, update the graphics driver. "
            "You can also copy the folder to another machine and view it there"
        )
    if back_end in _SCREENLESS:
        if window:
            raise CaseError(
                "there is no display to open a window on; add `-o section.png` or `-o section.gif` to draw to a file"
            )
        os.environ["VTK_DEFAULT_OPENGL_WINDOW"] = back_end  # or VTK tries the display first, and complains
