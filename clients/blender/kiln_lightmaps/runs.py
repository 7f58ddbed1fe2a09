"""A bake and an export, each from gathering the scene to delivering the result."""
import collections
import json
from typing import Any

from . import folder, frozen, pages, preview, result
from .blender import bpy
from .export import Export
from .job import BakeError, Job, Server

# The scene's own properties, which Undo takes back together with the UVs and the pages.
BASE = "kiln_base"  # as JSON: the last bake's job, and what decides whether the next can start from it
LAYOUT = "kiln_layout"  # the digest of the layout that the objects have
LAID_OUT = "kiln_laid_out"  # the job that gave it

MOST_UNLIT_SIDE = 4096  # texels, which any viewer loads


def gather(context: Any, for_engine: bool) -> Export:
    shown = preview.is_shown()
    preview.hide()
    try:
        with frozen.lifted(context) as depsgraph:
            return Export(context.scene, depsgraph, for_engine)
    finally:
        if shown:
            preview.show(context.scene)


class Run:
    """Keeps no reference to Blender's data, since an undo during the job would free it."""

    def __init__(self, context: Any, server: Server, export: Export, afresh: bool) -> None:
        scene = context.scene
        self.scene, self.targets, self.warnings = scene.name, export.targets, export.warnings
        self.job = Job(server, export.request, export.writer.finish(), export.inputs)
        if scene.kiln_density:
            export.request["settings"]["texels_per_unit"] = scene.kiln_density
        meshes = {node: export.writer.json["nodes"][node]["mesh"] for node in self.targets}
        users = collections.Counter(meshes.values())
        shared = {target.name for node, target in self.targets.items() if users[meshes[node]] > 1}
        self.record = {"pages": [scene.kiln_size, scene.kiln_density],
                       "alone": sorted({target.name for target in self.targets.values()} - shared)}
        base = json.loads(scene.get(BASE, "{}"))
        # A mesh that was alone has charts all over its page, which no duplicate of it could share.
        if not afresh and base.get("pages") == self.record["pages"] and shared.isdisjoint(base["alone"]):
            export.request["base"] = base["job"]

    def advance(self, _context: Any) -> bool:
        """Does what is due while the job runs. Returns whether it is time to deliver or to give up."""
        return self.job.cancelled.is_set() or not self.job.is_alive()

    def deliver(self, context: Any) -> str:
        """Returns what to tell the user."""
        raise NotImplementedError

    def take_back(self, _context: Any) -> bool:
        """Returns whether the scene is as it was before the job."""
        return True


class BakeRun(Run):
    def __init__(self, context: Any, server: Server, afresh: bool, progressive: bool) -> None:
        super().__init__(context, server, gather(context, for_engine=False), afresh)
        self.job.request["progressive"] = progressive
        self.shown: dict[str, bytes] | None = None  # the snapshot
        self.earlier = context.scene.get(LAYOUT), pages.of_scene(context.scene) if progressive else []

    def advance(self, context: Any) -> bool:
        job, has_ended = self.job, super().advance(context)
        if job.cancelled.is_set() or (has_ended and not job.files):
            return True
        if context.mode != "OBJECT" or context.scene.name != self.scene or is_busy(context):
            if has_ended:
                job.status = f'Waiting for Object Mode in "{self.scene}"'
            return False
        if not has_ended and job.snapshot and job.snapshot is not self.shown:
            is_first, self.shown = not self.shown, job.snapshot
            self.show(context, self.shown)
            if is_first:
                preview.show(context.scene)
                preview.reveal(context)
        return has_ended

    def show(self, context: Any, files: dict[str, bytes]) -> None:
        scene, new_pages = context.scene, pages.of_bake(files)
        if not new_pages:
            raise BakeError("no object took a lightmap. " + " ".join(self.job.warnings))
        if scene.get(LAID_OUT) == self.job.id:
            pages.store(scene, new_pages)
            return
        layouts, shown = result.read_layouts(self.targets, files), preview.is_shown()
        preview.hide()
        try:
            result.apply(context, layouts, self.warnings)
            pages.store(scene, new_pages)
            scene[LAYOUT], scene[LAID_OUT] = result.digest(layouts), self.job.id
        finally:
            if shown:
                preview.show(scene)

    def deliver(self, context: Any) -> str:
        self.show(context, self.job.files)
        context.scene[BASE] = json.dumps({**self.record, "job": self.job.id})
        count, verb = len(context.scene.kiln_pages), "Rebaked" if "base" in self.job.request else "Baked"
        return verb + (f" {count} pages" if count > 1 else "")

    def take_back(self, _context: Any) -> bool:
        scene, (layout, earlier_pages) = bpy.data.scenes.get(self.scene), self.earlier
        if not scene or scene.get(LAID_OUT) != self.job.id:
            return True
        if scene.get(LAYOUT) != layout or not all(earlier_pages):
            return False
        pages.store(scene, earlier_pages)
        return True


def is_busy(context: Any) -> bool:
    """Whether a render reads the scene, or the user is dragging something. Blender 4.2 tells the latter."""
    running = getattr(context.window, "modal_operators", ())
    return bool(bpy.app.is_job_running("RENDER")) or any(
        each.bl_idname.startswith("TRANSFORM_OT") for each in running)


class ExportRun(Run):
    def __init__(self, context: Any, server: Server) -> None:
        scene = context.scene
        if not scene.kiln_folder or (scene.kiln_folder.startswith("//") and not bpy.data.filepath):
            raise BakeError("choose a Folder, or save the .blend so that one beside it can be found")
        self.folder = folder.Folder(bpy.path.abspath(scene.kiln_folder))
        self.folder.check(folder.CERTAIN_NAMES)
        export = gather(context, for_engine=True)
        # The last bake left no room for objects from libraries.
        super().__init__(context, server, export, any(each.is_linked for each in export.targets.values()))
        settings = self.job.request["settings"]
        settings["axes"] = scene.kiln_axes
        if scene.kiln_platform != "none":
            settings["outputs"] = [{"platform": scene.kiln_platform, "quality": scene.kiln_quality}]
        if scene.kiln_unlit:
            settings["unlit_scene"] = {"size": min(2 * scene.kiln_size, MOST_UNLIT_SIDE)}

    def deliver(self, _context: Any) -> str:
        self.folder.write(self.job.files)
        return f"Exported {len(self.job.files)} files to {self.folder.path}"
