"""The channels of a material that is more than values and images, as Cycles renders them."""
import zlib
from array import array
from typing import Any, Sequence

from . import cycles, face_atlas, nodes, shaders, surfaces
from .blender import UV_MAP, column, corner_normals
from .shaders import Term
from .surfaces import Surface
from .visibility import Shown

SAMPLES = 4
SIDE = 256  # texels, at most. Edges and glow get them all, and a colour that only bounces light gets fewer
BOUNCE_DENSITY, FEWEST_TEXELS = 8, 32 * 32
ATTRIBUTES = {"FLOAT": ("value", "f", 1), "INT": ("value", "i", 1), "BOOLEAN": ("value", "b", 1),
              "FLOAT2": ("vector", "f", 2), "FLOAT_VECTOR": ("vector", "f", 3),
              "FLOAT_COLOR": ("color", "f", 4), "BYTE_COLOR": ("color", "f", 4)}


def on_square(material: Any, terms: list[Term], pictures: list[Any]) -> Surface:
    """For a material that varies only with these images, which all lie alike. It repeats as they do."""
    width, height = (min(max((image.size[axis] for image in pictures), default=1), SIDE) for axis in (0, 1))

    def render() -> Surface:
        with cycles.stage(material) as stage:
            return render_channels(stage, stage.add_square(), material, terms, (width, height), unplace=True)
    return cycles.Cache.get(nodes.digest("square", shaders.fingerprint(terms)), render)


def uniform_glow(light: Any, terms: list[Term]) -> shaders.Color:
    """For a light whose nodes compute one colour. Cycles evaluates them only on a light."""
    def render() -> shaders.Color:
        with cycles.stage(light) as stage:
            copy = stage.keep(light.copy())
            shaders.isolate(copy.node_tree, shaders.EMISSION, shaders.BOUNCE_RAY, stage.made)
            return stage.irradiance(copy)
    return cycles.Cache.get(nodes.digest("light", shaders.fingerprint(terms)), render)


def on_faces(material: Any, terms: list[Term], shown: Shown,
             faces: list[range]) -> tuple[Surface, "array[float]"]:
    """Also returns the UVs at which the corners of `faces` read the surface's images."""
    obj, mesh, matrix = shown.object, shown.data, shown.matrix
    members = {"color": obj.color[:], "pass_index": obj.pass_index}
    custom = {key: nodes.state(value) for key, value in obj.items()
              if isinstance(value, (int, float)) or hasattr(value, "to_list")
              if not key.startswith("kiln_")}

    def render() -> tuple[Surface, "array[float]"]:
        only_bounces = all(term.channel == shaders.DIFFUSE for term in terms)
        texels = range(FEWEST_TEXELS if only_bounces else SIDE * SIDE, SIDE * SIDE)
        atlas = face_atlas.lay_out(mesh, matrix, faces, BOUNCE_DENSITY, texels)
        with cycles.stage(material) as stage:
            copy = stage.add(stage.keep(mesh.copy()))
            for key, value in {**members, "matrix_world": matrix}.items():
                setattr(copy, key, value)
            for key, value in custom.items():
                copy[key] = value
            keep_generated_coordinates(copy, mesh)
            add_bake_uvs(copy.data.uv_layers, atlas.drawn)
            return render_channels(stage, copy, material, terms, atlas.size, unplace=False), atlas.read
    key = nodes.digest(shaders.fingerprint(terms), obj.name, members, custom, nodes.state(matrix),
                       checksums(mesh), zlib.crc32(array("i", [face.start for face in faces])))
    return cycles.Cache.get(key, render)


def keep_generated_coordinates(obj: Any, mesh: Any) -> None:
    """They come from the shape before any modifier. The mesh goes back to it, and a shape key deforms it."""
    obj.data.use_auto_texspace = False
    obj.data.texspace_location, obj.data.texspace_size = mesh.texspace_location, mesh.texspace_size
    obj.data.vertices.foreach_set("co", column(mesh.vertices, "undeformed_co", "f", 3))
    obj.shape_key_add(from_mix=False)
    key = obj.shape_key_add(from_mix=False)
    key.data.foreach_set("co", column(mesh.vertices, "co", "f", 3))
    key.value = 1


def add_bake_uvs(layers: Any, uvs: "array[float]") -> None:
    if not layers:  # or else the new map would be the one that images lie on
        layers.new(do_init=False)
    layer = layers.get(UV_MAP) or layers.new(name=UV_MAP, do_init=False) or layers[-1]
    layer.data.foreach_set("uv", uvs)
    layers.active = layer


def checksums(mesh: Any) -> list[Any]:
    """Of all that nodes can read of a mesh."""
    columns = {"points": column(mesh.vertices, "co", "f", 3), "normals": corner_normals(mesh),
               "rest": column(mesh.vertices, "undeformed_co", "f", 3),
               "corners": column(mesh.loops, "vertex_index", "i")}
    columns.update({f"uv {layer.name} {layer.active_render}": column(layer.data, "uv", "f", 2)
                    for layer in mesh.uv_layers if layer.name != UV_MAP})
    columns.update({f"attribute {each.name}": column(each.data, *ATTRIBUTES[each.data_type])
                    for each in mesh.attributes if each.data_type in ATTRIBUTES
                    if each.name != UV_MAP and not each.name.startswith(".")})
    return [mesh.texspace_location[:], mesh.texspace_size[:], mesh.color_attributes.render_color_index,
            sorted((name, zlib.crc32(values)) for name, values in columns.items())]


def render_channels(stage: cycles.Stage, obj: Any, material: Any, terms: list[Term], size: tuple[int, int],
                    unplace: bool) -> Surface:
    channels: dict[str, Sequence[float]] = {}
    for channel in shaders.CHANNELS:
        some = [term for term in terms if term.channel == channel]
        if not shaders.feeds(some):
            channels[channel] = shaders.total(some)
            continue
        copy = stage.keep(material.copy())
        tree = copy.node_tree
        for node in shaders.isolate(tree, channel, some[0].ray, stage.made):
            if unplace and node.type == "TEX_IMAGE" and node.inputs["Vector"].is_linked:
                node.id_data.links.remove(node.inputs["Vector"].links[0])
        shaders.keep_surface_alone(tree)
        channels[channel] = stage.bake(obj, copy, size, SAMPLES, type="EMIT")
    return surfaces.fit_images(channels, size)
