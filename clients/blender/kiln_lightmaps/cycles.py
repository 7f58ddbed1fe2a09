"""Has Cycles evaluate nodes that Kiln cannot read, by baking them in a scene of their own."""
import contextlib
import math
import pathlib
import tempfile
from array import array
from typing import Any, Callable, Iterator, TypeVar

from . import images
from .blender import bpy, run_render
from .job import BakeError

Result = TypeVar("Result")
NAME = "Kiln Stage"
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


class Cache:
    """Holds what this bake and the one before it asked for."""
    old: dict[str, Any] = {}
    new: dict[str, Any] = {}

    @classmethod
    def next_bake(cls) -> None:
        cls.old, cls.new = cls.new, {}

    @classmethod
    def get(cls, key: str, make: Callable[[], Result]) -> Result:
        if key not in cls.new:
            cls.new[key] = cls.old[key] if key in cls.old else make()
        result: Result = cls.new[key]
        return result


class Stage:
    """An empty scene. What is added to `made` goes with it."""

    def __init__(self) -> None:
        self.scene = bpy.data.scenes.new(NAME)
        self.made = [self.scene]
        self.scene.render.engine = "CYCLES"
        self.scene.cycles.use_denoising = self.scene.cycles.use_adaptive_sampling = False

    def keep(self, data: Any) -> Any:
        self.made.append(data)
        return data

    def add(self, data: Any) -> Any:
        obj = self.keep(bpy.data.objects.new(NAME, data))
        self.scene.collection.objects.link(obj)
        return obj

    def add_square(self) -> Any:
        mesh = self.keep(bpy.data.meshes.new(NAME))
        mesh.from_pydata([(u, v, 0) for u, v in SQUARE], [], [range(4)])
        mesh.uv_layers.new().data.foreach_set("uv", [value for uv in SQUARE for value in uv])
        return self.add(mesh)

    def bake(self, obj: Any, material: Any, size: tuple[int, int], samples: int,
             **how: Any) -> "array[float]":
        """Linear RGBA over the object's active UV map, bottom row first. The material, if any, is changed."""
        material = material or self.keep(bpy.data.materials.new(NAME))
        if not material.node_tree:
            material.use_nodes = True
        target = material.node_tree.nodes.new("ShaderNodeTexImage")
        target.image = image = self.keep(bpy.data.images.new(NAME, *size, float_buffer=True))
        material.node_tree.nodes.active, target.select = target, True
        obj.data.materials.clear()
        obj.data.materials.append(material)
        self.scene.cycles.samples = samples
        with bpy.context.temp_override(scene=self.scene, view_layer=self.scene.view_layers[0], object=obj,
                                       active_object=obj, selected_objects=[obj],
                                       selected_editable_objects=[obj]):
            bpy.ops.object.bake(margin=1, margin_type="EXTEND", **how)
        return images.pixels_of(image)

    def irradiance(self, light: Any) -> tuple[float, ...]:
        """Makes the light a white sun of strength 1, which leaves what its nodes give."""
        light.animation_data_clear()
        light.type = "SUN"
        light = light.type_recast()
        plain = {"energy": 1, "color": (1, 1, 1), "angle": 0, "exposure": 0, "use_temperature": False,
                 "normalize": True}
        for key in filter(lambda key: hasattr(light, key), plain):
            setattr(light, key, plain[key])
        self.add(light)
        texel = self.bake(self.add_square(), None, (1, 1), 16, type="DIFFUSE", pass_filter={"DIRECT"})
        return tuple(max(math.pi * each, 0) for each in texel[:3])

    def add_camera(self, kind: str, rotation: Any) -> Any:
        """Returns its data."""
        self.scene.camera = camera = self.add(self.keep(bpy.data.cameras.new(NAME)))
        camera.data.type, camera.rotation_euler = kind, rotation
        return camera.data

    def render(self, size: tuple[int, int], samples: int) -> bytes:
        """What the last camera sees, as an EXR."""
        render = self.scene.render
        render.resolution_x, render.resolution_y, render.resolution_percentage = *size, 100
        render.image_settings.file_format, render.image_settings.color_depth = "OPEN_EXR", "32"
        render.image_settings.exr_codec = "ZIP"
        self.scene.cycles.samples, self.scene.cycles.pixel_filter_type = samples, "BOX"
        with tempfile.TemporaryDirectory() as folder:
            render.filepath = str(pathlib.Path(folder, "render.exr"))
            run_render(self.scene, write_still=True)
            return pathlib.Path(render.filepath).read_bytes()

    def render_pixels(self, size: tuple[int, int], samples: int) -> "array[float]":
        return images.pixels_of(self.keep(images.pack(NAME, "render.exr", self.render(size, samples), None)))


@contextlib.contextmanager
def stage(subject: Any) -> Iterator[Stage]:
    if "cycles" not in bpy.context.preferences.addons:
        raise BakeError(f'the nodes of "{subject.name}" need Cycles; enable it in Preferences > Add-ons')
    result = Stage()
    try:
        yield result
    except RuntimeError as error:
        cause = str(error).strip()
        raise BakeError(f'Cycles cannot render the nodes of "{subject.name}": {cause}') from error
    finally:
        bpy.data.batch_remove(result.made)
