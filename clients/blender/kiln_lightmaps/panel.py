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
ICONS = {"INFO": "INFO", "WARNING": "ERROR", "ERROR": "CANCEL"}
PIXELS_PER_LETTER = 8

types, props = bpy.types, bpy.props
PROPERTIES = [
    (types.Scene, "kiln_preset", props.EnumProperty(name="Preset", items=PRESETS, default="normal")),
    (types.Scene, "kiln_size", props.IntProperty(
        name="Size", description="The lightmap's largest side, in texels", default=1024, min=8, max=16384)),
    (types.Scene, "kiln_lightmap", props.PointerProperty(name="Lightmap", type=types.Image)),
    (types.Scene, "kiln_shadowmask", props.PointerProperty(name="Shadowmask", type=types.Image)),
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
        if Session.job:
            layout.label(text=Session.job.status, icon="TIME")
        layout.operator("kiln.cancel" if Session.job else "kiln.bake")
        layout.operator("kiln.preview", depress=preview.is_shown())
        width = max(int(context.region.width / context.preferences.system.ui_scale) // PIXELS_PER_LETTER, 20)
        for level, message in Session.messages:
            lines = layout.column(align=True)
            for i, line in enumerate(textwrap.wrap(message, width - 4)):
                lines.label(text=line, icon="BLANK1" if i else ICONS[level])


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


CLASSES = (Preferences, KILN_PT_bake, KILN_PT_lights, KILN_PT_objects)


def register() -> None:
    for owner, name, definition in PROPERTIES:
        setattr(owner, name, definition)
    for each in CLASSES:
        bpy.utils.register_class(each)


def unregister() -> None:
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)
    for owner, name, _ in PROPERTIES:
        delattr(owner, name)
