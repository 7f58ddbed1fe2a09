"""How near each kind of directional lightmap brings a normal map to the same bumps as real normals."""
import pathlib
import sys
import tempfile

from harness import ROOT, print_table

sys.path.append(str(ROOT / "tests/e2e"))
from bumps_support import LIGHTINGS, bake_floor, error  # noqa: E402
from support import Daemon  # noqa: E402

# The images that a shader reads of each kind, as masters and encoded.
READ = {"none": (["color"],) * 2, "dominant": (["color", "direction"],) * 2, "mono_sh": (["mono_sh"],) * 2,
        "rnm": (["rnm"],) * 2, "sh": (["sh"], ["color", "sh"])}
DXT5 = {"platform": "standalone", "container": "dds"}


def texel_bytes(floor, masters, encoded):
    names = [name for key in masters for name in (floor.page[key] if key in READ else [floor.page[key]])]
    sizes = [(floor.folder / entry["file"]).stat().st_size
             for entry in floor.page["encoded"] if entry["layer"] in encoded]
    return [sum(6 if name.endswith(".exr") else 4 for name in names),
            round(sum(sizes) / (floor.page["width"] * floor.page["height"]))]


def measure(daemon, folder, kind, references):
    errors = []
    for lighting, reference in references.items():
        floor = bake_floor(daemon, folder, lighting, kind, outputs=[DXT5])
        errors.append(error(floor.shade(), reference))
    errors.append(error(floor.shade(is_encoded=True), reference))
    return [f"`{kind}`", *(f"{value:.1%}" for value in errors), *texel_bytes(floor, *READ[kind])]


def main():
    with Daemon() as daemon, tempfile.TemporaryDirectory() as scratch:
        folder = pathlib.Path(scratch)
        references = {name: bake_floor(daemon, folder, name, None, samples=2048).shade()
                      for name in LIGHTINGS}
        print_table(["`directional`", *LIGHTINGS, "all, in DXT5", "bytes a texel", "in DXT5"],
                    [measure(daemon, folder, kind, references) for kind in READ])


if __name__ == "__main__":
    main()
