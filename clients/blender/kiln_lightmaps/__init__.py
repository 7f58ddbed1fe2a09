"""Bakes a Blender scene's lightmaps on a Kiln server. See docs/blender.md."""
from . import frozen, operators, panel

bl_info = {
    "name": "Kiln Lightmaps",
    "description": "Bake lightmaps on a Kiln server",
    "version": (0, 2, 0),
    "blender": (3, 4, 0),
    "location": "3D Viewport > Sidebar > Kiln",
    "category": "Lighting",
}


def register() -> None:
    operators.register()
    panel.register()
    frozen.register()


def unregister() -> None:
    frozen.unregister()
    panel.unregister()
    operators.unregister()
