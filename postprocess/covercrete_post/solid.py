"""This module renders a 3D field by PyVista, in its own process, as a graphics driver can crash."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from covercrete_readout.colours import COLOUR_MAP, CRITICAL_COLOUR

_TIMEOUT_SECONDS = 180


def render(
    file: Path, variable: str, limits: tuple[float, float], level: float | None
) -> np.ndarray | None:
    """Return the image, or None if this computer cannot draw it."""
    from matplotlib.image import imread

    with tempfile.TemporaryDirectory() as scratch:
        image = Path(scratch) / "view.png"
        numbers = [str(x) for x in (*limits, np.nan if level is None else level)]
        try:
            command = [sys.executable, "-P", __file__, str(file), variable, str(image), *numbers]
            subprocess.run(command, capture_output=True, timeout=_TIMEOUT_SECONDS, check=True)
            return imread(image)
        except (OSError, SyntaxError, subprocess.SubprocessError):
            return None


def _draw(file: str, variable: str, image: str, low: float, high: float, level: float) -> None:
    import pyvista

    solid = pyvista.read(file)
    x, y, _ = solid.center
    # Planes of symmetry lie at the centre, and a cut must not run along the sides of cells.
    beside = (x - 1e-4 * solid.length, y + 1e-4 * solid.length, 0)
    left, right = solid.clip("x", origin=beside, return_clipped=True)
    parts = (left, right.clip("-y", origin=beside))
    surface = pyvista.merge([p.extract_surface(algorithm=None) for p in parts], merge_points=False)
    plotter = pyvista.Plotter(off_screen=True, window_size=[1100, 900])
    plotter.add_mesh(
        surface,
        scalars=variable,
        clim=(low, high),
        cmap=COLOUR_MAP,
        show_scalar_bar=False,
        ambient=0.55,
        diffuse=0.45,
    )
    if low < level < high:
        plotter.add_mesh(
            surface.contour([level], scalars=variable), color=CRITICAL_COLOUR, line_width=4
        )
    plotter.add_axes(color="black")
    plotter.view_vector((1, -0.6, 0.5), viewup=(0, 0, 1))  # an exposed face, and a cut
    plotter.screenshot(image)


if __name__ == "__main__":
    _draw(*sys.argv[1:4], *map(float, sys.argv[4:]))  # type: ignore[arg-type]
