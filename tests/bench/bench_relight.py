"""Relights against path-traced bakes of the same changed scene: bench_relight.py [SCENE SETTINGS]"""
import json
import pathlib
import statistics
import struct
import subprocess
import sys
import time

import numpy as np

from baked_light import light_at_points, world_matrices
from harness import BUILD, EXAMPLE, EXAMPLE_SETTINGS, ROOT, print_table

sys.path.append(str(ROOT / "tests/e2e"))
from support import Daemon  # noqa: E402

DENSITY, REPEATS = 1, 15
TINY_LIGHTMAP = {"texels_per_unit": 0.1, "atlas_size": 128, "denoise": False}
TRUTH = {"uvs": "unwrap", "padding": 0, "texels_per_unit": DENSITY, "denoise": False,
         "stitch": False, "light_mode": "mixed", "mixed_mode": "baked_indirect", "atlas_size": None}
COLORS = [[1, 0.3, 0.2], [0.3, 1, 0.4], [0.3, 0.5, 1]]


def split_glb(glb):
    end = 20 + struct.unpack_from("<I", glb, 12)[0]
    return json.loads(glb[20:end]), glb[end:]


def with_materials(glb, changes):
    """The scene with a request's `materials` written into it."""
    document, rest = split_glb(glb)
    for name, material in named_materials(document):
        change = changes.get(name, {})
        if "albedo" in change:
            material.setdefault("pbrMetallicRoughness", {})["baseColorFactor"] = [*change["albedo"], 1]
        if "emission" in change:
            material["emissiveFactor"] = change["emission"]
            material.get("extensions", {}).pop("KHR_materials_emissive_strength", None)
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    return struct.pack("<4sIII4s", b"glTF", 2, 20 + len(text) + len(rest), len(text), b"JSON") + text + rest


def named_materials(document):
    return [(each.get("name") or f"material {i}", each) for i, each in enumerate(document["materials"])]


def make_changes(glb, lights):
    """Requests by name, made to suit any scene. `lights` is the manifest's list."""
    document = split_glb(glb)[0]
    worlds, moved, recoloured = world_matrices(document), {}, {}
    for i, light in enumerate(lights):
        x, y, z = -worlds[light["node"]][:3, 2]
        index = document["nodes"][light["node"]]["extensions"]["KHR_lights_punctual"]["light"]
        if document["extensions"]["KHR_lights_punctual"]["lights"][index]["type"] == "directional":
            moved[light["name"]] = {"direction": [x + 0.4 * z, y - 0.15, z - 0.4 * x]}
        else:
            moved[light["name"]] = {"position": list(worlds[light["node"]][:3, 3] + [0.3, -0.2, 0.3])}
        recoloured[light["name"]] = {"color": COLORS[i % 3]} | ({"intensity": 0} if i % 4 == 3 else {})
    materials = {name: {"albedo": [0.8 * channel for channel in COLORS[i % 3]]}
                 for i, (name, _) in enumerate(named_materials(document))}
    materials[next(reversed(materials))]["emission"] = [0.1, 0.05, 0.02]
    dusk = {"color": [0.03, 0.03, 0.06]}
    return {"lights moved": {"lights": moved},
            "lights recoloured or off, dim sky": {"lights": recoloured, "environment": dusk},
            "materials changed, lights moved": {"lights": moved, "materials": materials}}


def finish(daemon, glb, settings):
    job = daemon.submit(glb, settings)
    while job["state"] in ("queued", "running"):
        job = daemon.wait(job["id"])
    assert job["state"] == "done", job["error"]
    return job


def download(daemon, folder, *arguments):
    subprocess.run([BUILD / "kiln", *arguments, "-o", folder, "--server", daemon.url, "-q"], check=True,
                   stdout=subprocess.DEVNULL)
    return folder


def warm_milliseconds(daemon, job, changes):
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        daemon.request("POST", f"/v1/jobs/{job['id']}/relight", changes).expect(200)
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times)


def error_percent(daemon, job, glb, settings, changes, folder):
    folder.mkdir()
    (folder / "changes.json").write_text(json.dumps(changes))
    relit = download(daemon, folder / "relit", "relight", job["id"], "--settings", folder / "changes.json")
    lighting = {key: value for key, value in changes.items() if key != "materials"}
    lighting["samples"] = 512 if job["stats"]["realtime_texels"] < 50_000 else 128
    truth = finish(daemon, with_materials(glb, changes.get("materials", {})), settings | TRUTH | lighting)
    baked = download(daemon, folder / "truth", "fetch", truth["id"])
    is_seen = light_at_points(baked, image="validity")[:, 0] > 0.5  # each fills hidden texels in its own way
    got, want = light_at_points(relit)[is_seen], light_at_points(baked)[is_seen]
    return float(100 * np.abs(got - want).sum() / want.sum())


def main():
    glb = pathlib.Path(sys.argv[1] if sys.argv[1:] else EXAMPLE).read_bytes()
    settings = json.loads(pathlib.Path(sys.argv[2]).read_text()) if sys.argv[2:] else EXAMPLE_SETTINGS
    with Daemon() as daemon:
        start = time.perf_counter()
        job = finish(daemon, glb, settings | TINY_LIGHTMAP | {"realtime": {"texels_per_unit": DENSITY}})
        print_table(["texels", "clusters", "realtime.bin, MB", "seconds, with a tiny lightmap"],
                    [[job["stats"].get("realtime_texels"), job["stats"].get("realtime_clusters"),
                      len(daemon.file(job["id"], "realtime.bin")) / 1e6, time.perf_counter() - start]])
        lights = json.loads(daemon.file(job["id"], "manifest.json"))["lights"]
        rows = [[name, error_percent(daemon, job, glb, settings, changes, daemon.folder / name),
                 warm_milliseconds(daemon, job, changes)]
                for name, changes in make_changes(glb, lights).items()]
    print_table(["change", "error, %", "warm relight, median ms"], rows)


if __name__ == "__main__":
    main()
