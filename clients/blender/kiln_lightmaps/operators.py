"""The buttons: Bake, Export, Cancel, Keep and Show Lightmap."""
import os
from typing import Any

from . import preview
from .blender import bpy
from .job import BakeError, Job, Server
from .runs import BakeRun, ExportRun, Run

TICK_SECONDS = 0.2


class Session:
    """What lasts until Blender quits, and is in no file."""
    token = os.environ.get("KILN_TOKEN", "")
    job: Job | None = None
    messages: list[tuple[str, str]] = []  # the last bake's, each with its level


class JobOperator(bpy.types.Operator):  # type: ignore[misc]
    """Follows a job: in the background when pressed, and to its end when a script calls it."""

    @classmethod
    def poll(cls, context: Any) -> bool:
        return Session.job is None and context.mode == "OBJECT"

    def prepare(self, context: Any, server: Server, is_watched: bool) -> Run:
        raise NotImplementedError

    def execute(self, context: Any) -> set[str]:
        if not self.start(context, is_watched=False):
            return {"CANCELLED"}
        self.run.job.join()
        return self.finish(context)

    def invoke(self, context: Any, _event: Any) -> set[str]:
        if not self.start(context, is_watched=True):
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
        try:
            if not self.run.advance(context):
                return {"PASS_THROUGH"}
        except Exception:
            self.cancel(context)  # or else Bake would stay disabled
            raise
        context.window_manager.event_timer_remove(self.timer)
        return self.finish(context)

    def cancel(self, context: Any) -> None:
        """Blender calls this when the window closes or another file is opened."""
        self.run.job.cancelled.set()
        Session.job = None
        context.window_manager.event_timer_remove(self.timer)

    def start(self, context: Any, is_watched: bool) -> bool:
        Session.messages = []
        try:
            server = Server(context.preferences.addons[__package__].preferences.server, Session.token)
            self.run = self.prepare(context, server, is_watched)
        except BakeError as error:
            self.tell("ERROR", f"Cannot {self.bl_label.lower()}: {error}")
            return False
        Session.job = self.run.job
        self.run.job.start()
        return True

    def finish(self, context: Any) -> set[str]:
        Session.job, job = None, self.run.job
        if job.cancelled.is_set():
            self.tell("INFO", "Cancelled")
            return self.abandon(context)
        try:
            if job.error:
                raise BakeError(job.error)
            summary = self.run.deliver(context)
        except BakeError as error:
            self.tell("ERROR", f"The {self.bl_label.lower()} failed: {error}")
            return self.abandon(context)
        for note in (summary, *job.notes):
            self.tell("INFO", note)
        for warning in dict.fromkeys(self.run.warnings + job.warnings):
            self.tell("WARNING", warning)
        return {"FINISHED"}

    def abandon(self, context: Any) -> set[str]:
        if self.run.take_back(context):
            return {"CANCELLED"}
        self.tell("WARNING", "The rough light that had arrived stays; Undo takes it back")
        return {"FINISHED"}  # which makes the undo step

    def tell(self, level: str, message: str) -> None:
        Session.messages.append((level, message))
        self.report({level}, message)


class Bake(JobOperator):
    """Bake the scene's lightmaps on the Kiln server"""
    bl_idname, bl_label, bl_options = "kiln.bake", "Bake", {"UNDO"}
    __annotations__ = {"afresh": bpy.props.BoolProperty(
        name="Afresh", description="Take nothing from the last bake", options={"SKIP_SAVE"})}

    @classmethod
    def description(cls, _context: Any, properties: Any) -> str:
        return "Lay out and trace everything again, as in a first bake" if properties.afresh else ""

    def prepare(self, context: Any, server: Server, is_watched: bool) -> Run:
        return BakeRun(context, server, self.afresh, is_watched and context.scene.kiln_progressive)


class Export(JobOperator):
    """Write the scene and its lightmaps to a folder for an engine, baking first what has changed"""
    bl_idname, bl_label = "kiln.export", "Export"

    def prepare(self, context: Any, server: Server, is_watched: bool) -> Run:
        return ExportRun(context, server)


class Cancel(bpy.types.Operator):  # type: ignore[misc]
    """Stop the bake"""
    bl_idname, bl_label = "kiln.cancel", "Cancel"

    def execute(self, _context: Any) -> set[str]:
        if Session.job:
            Session.job.cancelled.set()
        return {"FINISHED"}


class Keep(bpy.types.Operator):  # type: ignore[misc]
    """End the bake early, with the light that has arrived"""
    bl_idname, bl_label = "kiln.keep", "Keep"

    @classmethod
    def poll(cls, _context: Any) -> bool:
        return bool(Session.job and Session.job.snapshot)

    def execute(self, _context: Any) -> set[str]:
        if Session.job:
            Session.job.keep.set()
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
        preview.reveal(context)
        return {"FINISHED"}


register, unregister = bpy.utils.register_classes_factory((Bake, Export, Cancel, Keep, Preview))
