"""Bake, Cancel and Show Lightmap."""
import os
from typing import Any

from . import frozen, preview, result
from .blender import bpy
from .export import Export
from .job import BakeError, Job, Server

TICK_SECONDS = 0.2


class Session:
    """What lasts until Blender quits, and is in no file."""
    token = os.environ.get("KILN_TOKEN", "")
    job: Job | None = None
    messages: list[tuple[str, str]] = []  # the last bake's, each with its level


class Bake(bpy.types.Operator):  # type: ignore[misc]
    """Bake the scene's lightmap on the Kiln server"""
    bl_idname, bl_label, bl_options = "kiln.bake", "Bake", {"UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return Session.job is None and context.mode == "OBJECT"

    def execute(self, context: Any) -> set[str]:
        """For scripts: returns when the bake has ended."""
        if not self.start(context):
            return {"CANCELLED"}
        self.job.join()
        return self.finish(context)

    def invoke(self, context: Any, _event: Any) -> set[str]:
        if not self.start(context):
            return {"CANCELLED"}
        self.timer = context.window_manager.event_timer_add(TICK_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> set[str]:
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        for area in context.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()
        if not self.job.cancelled.is_set():
            if self.job.is_alive():
                return {"PASS_THROUGH"}
            if self.job.files and (context.mode != "OBJECT" or context.scene.name != self.scene):
                self.job.status = f'Waiting for Object Mode in "{self.scene}"'
                return {"PASS_THROUGH"}
        context.window_manager.event_timer_remove(self.timer)
        return self.finish(context)

    def cancel(self, context: Any) -> None:
        """Blender calls this when the window closes or another file is opened."""
        self.job.cancelled.set()
        Session.job = None
        context.window_manager.event_timer_remove(self.timer)

    def start(self, context: Any) -> bool:
        Session.messages = []
        shown = preview.is_shown()
        preview.hide()
        try:
            server = Server(context.preferences.addons[__package__].preferences.server, Session.token)
            with frozen.lifted(context) as depsgraph:
                export = Export(context.scene, depsgraph)
        except BakeError as error:
            self.tell("ERROR", f"Cannot bake: {error}")
            return False
        finally:
            if shown:
                preview.show(context.scene)
        self.scene, self.targets, self.warnings = context.scene.name, export.targets, export.warnings
        self.job = Session.job = Job(server, export.request, export.writer.finish(), export.inputs)
        self.job.start()
        return True

    def finish(self, context: Any) -> set[str]:
        Session.job = None
        if self.job.cancelled.is_set():
            self.tell("INFO", "Cancelled")
            return {"CANCELLED"}
        try:
            if self.job.error:
                raise BakeError(self.job.error)
            warnings = result.apply(context, self.targets, self.job.files)
        except BakeError as error:
            self.tell("ERROR", f"The bake failed: {error}")
            return {"CANCELLED"}
        if preview.is_shown():
            preview.hide()
            preview.show(context.scene)
        self.tell("INFO", "Baked")
        for warning in dict.fromkeys(self.warnings + self.job.warnings + warnings):
            self.tell("WARNING", warning)
        return {"FINISHED"}

    def tell(self, level: str, message: str) -> None:
        Session.messages.append((level, message))
        self.report({level}, message)


class Cancel(bpy.types.Operator):  # type: ignore[misc]
    """Stop the bake, and leave the scene as it is"""
    bl_idname, bl_label = "kiln.cancel", "Cancel"

    def execute(self, _context: Any) -> set[str]:
        if Session.job:
            Session.job.cancelled.set()
        return {"FINISHED"}


class Preview(bpy.types.Operator):  # type: ignore[misc]
    """Switch between the materials' own look and base colour times lightmap"""
    bl_idname, bl_label, bl_options = "kiln.preview", "Show Lightmap", {"UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.mode == "OBJECT" and (bool(context.scene.kiln_lightmap) or preview.is_shown())

    def execute(self, context: Any) -> set[str]:
        if preview.is_shown():
            preview.hide()
            return {"FINISHED"}
        preview.show(context.scene)
        if context.space_data and context.space_data.type == "VIEW_3D":
            context.space_data.shading.type = "MATERIAL"
        return {"FINISHED"}


register, unregister = bpy.utils.register_classes_factory((Bake, Cancel, Preview))
