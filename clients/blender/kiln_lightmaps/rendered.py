"""The scene as a render sees it, which differs from the viewport's in what is shown and in its modifiers."""
import contextlib
from typing import Any, Iterator

from .blender import bpy, run_render
from .job import BakeError


class Witness(bpy.types.RenderEngine):  # type: ignore[misc]
    """Draws nothing. Blender gives a render's dependency graph to render engines alone."""
    bl_idname, bl_label = "KILN_WITNESS", "Kiln"
    seen: list[Any] = []

    def render(self, graph: Any) -> None:
        Witness.seen.append(graph)


@contextlib.contextmanager
def depsgraph(context: Any) -> Iterator[Any]:
    """The graph of the current view layer. Later changes to the scene do not reach it."""
    if bpy.app.is_job_running("RENDER"):
        raise BakeError("Blender is rendering; bake when it has ended")
    # A copy shares the objects, and spares the user's render settings and last render.
    scene, camera = context.scene.copy(), bpy.data.objects.new("Kiln", bpy.data.cameras.new("Kiln"))
    bpy.utils.register_class(Witness)
    render = scene.render
    try:
        scene.animation_data_clear()
        scene.camera, render.engine = camera, Witness.bl_idname
        render.resolution_x, render.resolution_y, render.resolution_percentage = 4, 4, 100
        render.use_compositing = render.use_sequencer = render.use_freestyle = False
        render.use_border = render.use_multiview = render.use_single_layer = False
        for layer in scene.view_layers:
            layer.use = layer.name == context.view_layer.name
        render.use_persistent_data = True  # keeps the graph once the render has ended
        run_render(scene)
        yield Witness.seen[-1]
    finally:
        Witness.seen.clear()
        render.use_persistent_data = False
        bpy.data.batch_remove([scene, camera, camera.data])
        bpy.utils.unregister_class(Witness)
