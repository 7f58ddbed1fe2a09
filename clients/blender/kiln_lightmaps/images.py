"""Blender's images as files, and back."""
import pathlib
import tempfile
import zlib
from array import array
from typing import Any

from .blender import bpy
from .job import BakeError

PNG_AND_JPEG = (b"\x89PNG", b"\xff\xd8")


def require(image: Any) -> None:
    if not len(image.pixels):
        raise BakeError(f'the image "{image.name}" is missing; use File > External Data > Find Missing Files')


def is_plain(image: Any) -> bool:
    """Whether `encode` keeps its colours. Blender makes floats linear as it loads them, but not bytes."""
    require(image)
    is_known = image.is_float or image.colorspace_settings.name == "sRGB"
    return is_known and image.source in ("FILE", "GENERATED")


def encode(image: Any, keep_range: bool = False) -> bytes:
    """A PNG or JPEG; with `keep_range`, an EXR where the image holds floats."""
    path = pathlib.Path(bpy.path.abspath(image.filepath, library=image.library))
    if not image.is_dirty and not image.is_float and (image.packed_file or path.is_file()):
        data = bytes(image.packed_file.data) if image.packed_file else path.read_bytes()
        if data.startswith(PNG_AND_JPEG):
            return data
    return save(pixels_of(image), image.size[:], image.is_float, keep_range and image.is_float)


def fingerprint(image: Any) -> list[Any]:
    """Changes with the image's look."""
    if image.source == "FILE":
        require(image)
    path = pathlib.Path(bpy.path.abspath(image.filepath, library=image.library))
    content: Any = path.stat().st_mtime_ns if path.is_file() else None
    if image.is_dirty or image.source == "GENERATED":
        content = zlib.crc32(pixels_of(image))
    elif image.packed_file:
        content = zlib.crc32(image.packed_file.data)
    return [str(path), content, image.source, image.colorspace_settings.name, image.alpha_mode]


def pixels_of(image: Any) -> "array[float]":
    pixels = array("f", [0]) * len(image.pixels)
    image.pixels.foreach_get(pixels)
    return pixels


def save(pixels: "array[float]", size: tuple[int, int], is_float: bool, as_exr: bool) -> bytes:
    """RGBA, bottom row first, as a PNG or an EXR. It is linear where `is_float`, and otherwise sRGB."""
    image = bpy.data.images.new("Kiln Copy", *size, alpha=True, float_buffer=is_float)
    # Only a scene's output settings save floats unchanged: Image.save() gives them sRGB's curve.
    scene = bpy.data.scenes.new("Kiln Copy")
    try:
        scene.view_settings.view_transform, scene.render.dither_intensity = "Standard", 0
        scene.render.image_settings.file_format = "OPEN_EXR" if as_exr else "PNG"
        scene.render.image_settings.color_mode = "RGBA"
        image.pixels.foreach_set(pixels)
        with tempfile.TemporaryDirectory() as folder:
            path = pathlib.Path(folder, "image")
            image.save_render(str(path), scene=scene)
            return path.read_bytes()
    finally:
        bpy.data.batch_remove([image, scene])


def pack(name: str, file_name: str, data: bytes, previous: Any) -> Any:
    """Packs a file of linear values into the .blend. It takes over the users of `previous`."""
    image = bpy.data.images.new(name, 1, 1)
    image.pack(data=data, data_len=len(data))
    image.filepath_raw = "//" + bpy.path.clean_name(name) + pathlib.PurePath(file_name).suffix
    image.source, image.alpha_mode = "FILE", "CHANNEL_PACKED"
    image.colorspace_settings.name = "Non-Color"
    if previous:
        previous.user_remap(image)
        bpy.data.images.remove(previous)
    image.name = name
    return image
