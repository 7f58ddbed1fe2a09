"""The lightmaps and shadowmasks in the .blend."""
import json
from typing import Any

from . import images
from .blender import bpy

KINDS = {"lightmap": "color", "shadowmask": "shadowmask"}  # each with its key in a manifest
Page = dict[str, tuple[str, bytes]]  # by kind: a file's name and bytes


def held(scene: Any) -> list[dict[str, Any]]:
    """Each page's images. The first page's are properties of the scene too, and were only that in 0.1."""
    rest = [{kind: getattr(page, kind) for kind in KINDS} for page in scene.kiln_pages[1:]]
    return [{kind: getattr(scene, f"kiln_{kind}") for kind in KINDS}, *rest]


def lightmaps(scene: Any) -> list[Any]:
    return [page["lightmap"] for page in held(scene)]


def of_bake(files: dict[str, bytes]) -> list[Page]:
    return [{kind: (page[key], files[page[key]]) for kind, key in KINDS.items() if page.get(key)}
            for page in json.loads(files["manifest.json"])["lightmaps"]]


def of_scene(scene: Any) -> list[Page]:
    return [{kind: (image.filepath_raw, bytes(image.packed_file.data)) for kind, image in page.items()
             if image and image.packed_file} for page in held(scene)]


def store(scene: Any, pages: list[Page]) -> None:
    """Each new image takes over the users of the one before it."""
    previous = held(scene)
    scene.kiln_pages.clear()
    for number, files in enumerate(pages):
        page = scene.kiln_pages.add()
        for kind, file in files.items():
            name = f"{scene.name} {kind}" + (f" {number}" if number else "")
            replaced = previous[number].pop(kind) if number < len(previous) else None
            setattr(page, kind, images.pack(name, *file, replaced))
    for kind in KINDS:
        setattr(scene, f"kiln_{kind}", getattr(scene.kiln_pages[0], kind) if pages else None)
    for image in {image for page in previous for image in page.values() if image and not image.users}:
        bpy.data.images.remove(image)
