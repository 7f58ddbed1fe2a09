## Compiles the scripts of the add-on and of its tests, under the warnings that the project makes errors.
extends SceneTree


func _initialize() -> void:
	var status := 0
	var own: Script = get_script()
	for folder: String in ["res://addons/kiln", own.resource_path.get_base_dir()]:
		for file in DirAccess.get_files_at(folder):
			if file.get_extension() == "gd":
				var script: GDScript = load(folder.path_join(file))
				status = status if script and script.can_instantiate() else 1
	quit(status)
