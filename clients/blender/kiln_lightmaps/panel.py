"""The add-on's properties, and the sidebar's panel."""
import os
import textwrap
from typing import Any

from . import preview
from .blender import bpy
from .operators import Session

PRESETS = [("draft", "Draft", "Quick"), ("normal", "Normal", "For most work"), ("final", "Final", "Slow")]
MODES = [("baked", "Baked", "All of its light is in the lightmap"),
         ("mixed", "Mixed", "Its bounces are in the lightmap, and its shadows in the shadowmask"),
         ("realtime", "Realtime", "It is left out of the bake")]
AXES = [("gltf", "glTF", "For Godot, three.js, Babylon.js, PlayCanvas and others that read glTF as it is"),
        ("unity", "Unity", "With Unity's axes and its origin of UVs")]
PLATFORMS = [("none", "None", "Only EXR files, which the engine encodes itself"),
             *((key, name, f"Also KTX2 textures for {name}") for key, name in (
                 ("standalone", "Desktop"), ("webgl", "WebGL"), ("android", "Android"), ("ios", "iOS"),
                 ("tvos", "tvOS"), ("xbox_one", "Xbox One"), ("ps4", "PlayStation 4")))]
QUALITIES = [("low", "Low", "The smallest"), ("normal", "Normal", "RGBM"), ("high", "High", "The most exact")]
RELATIVE_PATH = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()
ICONS = {"INFO": "INFO", "WARNING": "ERROR", "ERROR": "CANCEL"}
PIXELS_PER_LETTER = 8

types, props = bpy.types, bpy.props


class KilnPage(bpy.types.PropertyGroup):  # type: ignore[misc]
    __annotations__ = {"lightmap": props.PointerProperty(name="Lightmap", type=types.Image),
                       "shadowmask": props.PointerProperty(name="Shadowmask", type=types.Image)}


PROPERTIES = [
    (types.Scene, "kiln_preset", props.EnumProperty(name="Preset", items=PRESETS, default="normal")),
    (types.Scene, "kiln_size", props.IntProperty(
        name="Size", description="A page's largest side, in texels", default=1024, min=8, max=16384)),
    (types.Scene, "kiln_lightmap", props.PointerProperty(name="Lightmap", type=types.Image)),
    (types.Scene, "kiln_shadowmask", props.PointerProperty(name="Shadowmask", type=types.Image)),
    (types.Scene, "kiln_pages", props.CollectionProperty(name="Pages", type=KilnPage)),
    (types.Scene, "kiln_instances", props.PointerProperty(name="Instances' Places", type=types.Image)),
    (types.Scene, "kiln_density", props.FloatProperty(
        name="Density", description="Texels a unit, on as many pages as that takes. 0 fills one page",
        default=0, min=0, max=1e6, soft_max=200, step=100, precision=1)),
    (types.Scene, "kiln_progressive", props.BoolProperty(
        name="Show Light as It Arrives", description="Show a rough light early, for a tenth more time",
        default=True)),
    (types.Scene, "kiln_folder", props.StringProperty(
        name="Folder", default="//lightmaps", subtype="DIR_PATH", options=RELATIVE_PATH)),
    (types.Scene, "kiln_axes", props.EnumProperty(name="Axes", items=AXES)),
    (types.Scene, "kiln_platform", props.EnumProperty(name="Platform", items=PLATFORMS)),
    (types.Scene, "kiln_quality", props.EnumProperty(name="Quality", items=QUALITIES, default="normal")),
    (types.Scene, "kiln_unlit", props.BoolProperty(
        name="Unlit Scene", description="Also write unlit.glb, which shows its light in any viewer")),
    (types.Light, "kiln_mode", props.EnumProperty(name="Mode", items=MODES)),
    (types.Object, "kiln_static", props.BoolProperty(
        name="Static", description="Off leaves the object out of the bake", default=True)),
    (types.Object, "kiln_scale", props.FloatProperty(
        name="Scale", description="Multiplies its texels a metre. With 0 it only casts and bounces light",
        default=1, min=0, max=10000, soft_max=8)),
    # With a getter and a setter, Blender stores nothing itself.
    (types.WindowManager, "kiln_token", props.StringProperty(
        name="Token", description="Kept until Blender quits, and never saved", subtype="PASSWORD",
        get=lambda _: Session.token, set=lambda _, token: setattr(Session, "token", token))),
]


class Preferences(bpy.types.AddonPreferences):  # type: ignore[misc]
    """Holds the server, so that someone else's .blend cannot choose where the token is sent."""
    bl_idname = __package__
    __annotations__ = {"server": props.StringProperty(
        name="Server", default=os.environ.get("KILN_SERVER") or "http://127.0.0.1:7878")}

    def draw(self, _context: Any) -> None:
        self.layout.prop(self, "server")


class KILN_PT_bake(bpy.types.Panel):  # type: ignore[misc]
    bl_label, bl_category, bl_space_type, bl_region_type = "Kiln", "Kiln", "VIEW_3D", "UI"

    def draw(self, context: Any) -> None:
        layout = self.layout
        layout.prop(context.preferences.addons[__package__].preferences, "server")
        layout.prop(context.window_manager, "kiln_token")
        layout.prop(context.scene, "kiln_preset")
        layout.prop(context.scene, "kiln_size")
        layout.prop(context.scene, "kiln_density")
        layout.prop(context.scene, "kiln_progressive")
        if Session.job:
            layout.label(text=Session.job.status, icon="TIME")
        row = layout.row(align=True)
        row.scale_y = 1.4
        if Session.job:
            row.operator("kiln.cancel")
            row.operator("kiln.keep")
        else:
            row.operator("kiln.bake")
            if context.scene.kiln_lightmap:
                row.operator("kiln.bake", text="Bake Afresh").afresh = True
        layout.operator("kiln.preview", depress=preview.is_shown())
        width = max(int(context.region.width / context.preferences.system.ui_scale) // PIXELS_PER_LETTER, 20)
        for level, message in Session.messages:
            lines = layout.column(align=True)
            for i, line in enumerate(textwrap.wrap(message, width - 4)):
                lines.label(text=line, icon="BLANK1" if i else ICONS[level])


class KILN_PT_export(bpy.types.Panel):  # type: ignore[misc]
    bl_label, bl_parent_id, bl_space_type, bl_region_type = "Export", "KILN_PT_bake", "VIEW_3D", "UI"

    def draw(self, context: Any) -> None:
        for name in ("kiln_folder", "kiln_axes", "kiln_platform"):
            self.layout.prop(context.scene, name)
        if context.scene.kiln_platform != "none":
            self.layout.prop(context.scene, "kiln_quality")
        self.layout.prop(context.scene, "kiln_unlit")
        self.layout.operator("kiln.export")


class KILN_PT_lights(bpy.types.Panel):  # type: ignore[misc]
    bl_label, bl_parent_id, bl_space_type, bl_region_type = "Lights", "KILN_PT_bake", "VIEW_3D", "UI"

    def draw(self, context: Any) -> None:
        for obj in context.scene.objects:
            if obj.type == "LIGHT":
                self.layout.prop(obj.data, "kiln_mode", text=obj.name)


class KILN_PT_objects(bpy.types.Panel):  # type: ignore[misc]
    bl_label, bl_parent_id = "Selected Objects", "KILN_PT_bake"
    bl_space_type, bl_region_type = "VIEW_3D", "UI"

    def draw(self, context: Any) -> None:
        for obj in context.selected_objects:
            if obj.type not in ("LIGHT", "CAMERA"):
                row = self.layout.row()
                row.prop(obj, "kiln_static", text=obj.name)
                row.prop(obj, "kiln_scale")


CLASSES = (KilnPage, Preferences, KILN_PT_bake, KILN_PT_export, KILN_PT_lights, KILN_PT_objects)


def register() -> None:
    for each in CLASSES:
        bpy.utils.register_class(each)
    for owner, name, definition in PROPERTIES:
        setattr(owner, name, definition)


def unregister() -> None:
    for owner, name, _ in PROPERTIES:
        delattr(owner, name)
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)
