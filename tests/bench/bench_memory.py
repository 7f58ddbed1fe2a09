"""A plan's estimate of peak memory against the bake's own, on the example and on generated scenes."""
import pathlib
import sys
import tempfile

from harness import EXAMPLE, ROOT, bake, plan, print_table

sys.path.append(str(ROOT / "tests/e2e"))
from scenes import Scene  # noqa: E402


def terrain(side, meshes, copies):
    """Separate meshes of `side` x `side` squares, each at several nodes, under a sun."""
    scene, row = Scene(), side + 1
    points = [(x / side, (x * x + z) % 3 / side / 8, z / side) for x in range(row) for z in range(row)]
    indices = [x * row + z + step for x in range(side) for z in range(side)
               for step in (0, 1, row + 1, 0, row + 1, row)]
    for mesh in range(meshes):
        first = scene.mesh(f"Tile {mesh}", points, indices)
        for copy in range(copies):
            place = mesh * copies + copy
            node = scene.node(name=f"Tile {mesh}.{copy}", mesh=mesh) if copy else first
            scene.document["nodes"][node]["translation"] = [place % 256 * 1.1, 0, place // 256 * 1.1]
    scene.light("Sun", "directional", 3)
    return scene.glb()


def planks(count):
    """A floor of separate meshes, each 100 m long."""
    scene = Scene()
    for x in range(count):
        scene.quad(f"Plank {x}", [(x / 2, 0, 0), (x / 2, 0, 100), (x / 2 + 0.5, 0, 100), (x / 2 + 0.5, 0, 0)])
    scene.light("Lamp", "point", 100, (0, 5, 50))
    return scene.glb()


def grouped(count, directional, density):
    """A floor under lamps, each in a light group of its own."""
    scene = Scene()
    scene.quad("Floor", [(0, 0, 0), (0, 0, 50), (50, 0, 50), (50, 0, 0)])
    for lamp in range(count):
        scene.light(f"Lamp {lamp}", "point", 50, (3 * lamp, 3, 20))
    lights = {f"Lamp {lamp}": {"group": str(lamp)} for lamp in range(count)}
    return (f"{count} groups, {directional}", scene.glb(),
            {"lights": lights, "directional": directional, "texels_per_unit": density})


def main():
    cases = [(f"example, atlas_size {side}", EXAMPLE.read_bytes(), {"atlas_size": side})
             for side in (256, 1024, 2048)]
    cases += [("640,000 triangles", terrain(200, 8, 1), {"atlas_size": 512}),
              ("2 million instanced triangles", terrain(50, 1, 400), {"atlas_size": 512}),
              ("50,000 nodes", terrain(1, 1, 50000), {"atlas_size": 1024})]
    cases += [("example, encoded", EXAMPLE.read_bytes(),
               {"atlas_size": 1024, "denoise": False, "outputs": [{"platform": "android"}]}),
              ("100 long seams", planks(101), {"texels_per_unit": 8})]
    cases += [grouped(16, directional, 6) for directional in ("none", "dominant", "specular", "sh")]
    cases += [grouped(4, directional, 12) for directional in ("mono_sh", "rnm")]
    rows = []
    for name, content, settings in cases:
        with tempfile.TemporaryDirectory() as scratch:
            scene = pathlib.Path(scratch, "scene.glb")
            scene.write_bytes(content)
            planned = plan(scene, settings | {"samples": 1})["peak_memory_bytes"]
            measured = bake(scene, settings | {"samples": 1})["peak_memory_bytes"]
        rows.append([name, planned >> 20, measured >> 20, planned / measured])
    print_table(["scene", "planned MiB", "measured MiB", "ratio"], rows)


if __name__ == "__main__":
    main()
