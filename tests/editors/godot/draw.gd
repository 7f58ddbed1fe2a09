## Draws scenes as a game does, into FOLDER/SCENE.png. `SCENE-unbaked` is drawn without its lightmaps.
extends SceneTree

@warning_ignore_start("untyped_declaration", "unsafe_call_argument", "unsafe_method_access", "unsafe_property_access")


func _initialize() -> void:
	var arguments := OS.get_cmdline_user_args()
	for title in arguments.slice(1):
		var scene: Node = load("res://%s.tscn" % title.trim_suffix("-unbaked")).instantiate()
		if title.ends_with("-unbaked"):
			scene.get_node("LightmapGI").light_data = null
		root.add_child(scene)
		for frame in 3:
			await RenderingServer.frame_post_draw
		root.get_texture().get_image().save_png("%s/%s.png" % [arguments[0], title])
		scene.free()
	quit()
