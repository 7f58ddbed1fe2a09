"""Usage: picture.py OUT.png. Bakes the example with the add-on, and draws it in Godot."""
import pathlib
import shutil
import sys
import tempfile

import numpy as np
from PIL import Image

from godot_support import GodotTest, Project
from support import ROOT, Daemon

SETTINGS = """anti_aliasing/quality/msaa_3d=2
[display]
window/size/viewport_width=800
window/size/viewport_height=450
"""


def main(out):
    with tempfile.TemporaryDirectory(dir="/tmp") as home, Daemon(**GodotTest.options) as daemon:
        project = Project(pathlib.Path(home), daemon, SETTINGS)
        shutil.copy(ROOT / "examples/courtyard.glb", project.folder)
        project.run("--headless", "--import")
        project.make("courtyard")
        print(project.bake("--add-uv2", "courtyard.tscn"))
        picture = project.draw("forward_plus", "courtyard")["courtyard"]
        Image.fromarray(picture.astype(np.uint8)).save(out, optimize=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
