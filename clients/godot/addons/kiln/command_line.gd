## Bakes scenes for a build script. It runs inside the editor, which imports the project first.
@tool
extends Node

const Baker := preload("baker.gd")
const Client := preload("client.gd")
const Survey := preload("survey.gd")
const Unwrap := preload("unwrap.gd")

const FLAG := "--kiln-bake"
const USAGE := """usage: godot --headless --editor -- --kiln-bake \
[--server=URL] [--settings=JSON] [--add-uv2] [--afresh] SCENE..."""

var _server := Client.default_server()
var _settings := ""
var _add_uv2 := false
var _afresh := false
var _scenes: Array[String] = []
var _stage := ""


func _ready() -> void:
	# The editor says this once it has scanned and imported the project.
	await EditorInterface.get_resource_filesystem().sources_changed
	await get_tree().process_frame
	get_tree().quit(await _run())


## Returns the exit status.
func _run() -> int:
	if not _read_arguments():
		printerr(USAGE)
		return 2
	var status := 0
	for scene in _scenes:
		var problem := await _bake_scene(scene)
		if problem:
			printerr("kiln: error: %s: %s" % [scene, problem])
			status = 1
	return status


func _read_arguments() -> bool:
	for argument in OS.get_cmdline_user_args():
		if argument.begins_with("--server="):
			_server = argument.trim_prefix("--server=")
		elif argument.begins_with("--settings="):
			_settings = argument.trim_prefix("--settings=")
		elif argument == "--add-uv2":
			_add_uv2 = true
		elif argument == "--afresh":
			_afresh = true
		elif not argument.begins_with("-"):
			_scenes.append(ProjectSettings.localize_path(argument))
		elif argument != FLAG:
			printerr("kiln: error: unknown option ", argument)
			return false
	return not _scenes.is_empty()


## Returns what went wrong, or nothing.
func _bake_scene(path: String) -> String:
	if not ResourceLoader.exists(path, "PackedScene") or FileAccess.file_exists(path + ".import"):
		return "the project has no such .tscn or .scn file."
	EditorInterface.open_scene_from_path(path)
	await get_tree().process_frame
	var scene := EditorInterface.get_edited_scene_root()
	if not scene or scene.scene_file_path != path:
		return "Godot cannot open it."
	if Survey.lightmap_nodes(scene).is_empty():
		return "it has no LightmapGI. Add one, or press Bake once in the editor."
	if _add_uv2:
		print("kiln: ", "\nkiln: ".join(Unwrap.add_missing()))
		_save(path)
	for gi in Survey.lightmap_nodes(EditorInterface.get_edited_scene_root()):
		var baker := Baker.new(Client.new(_server, OS.get_environment("KILN_TOKEN")))
		baker.progressed.connect(_on_progress)
		var baked := await baker.bake(gi, _afresh, _settings)
		for warning in baker.warnings:
			printerr("kiln: warning: %s: %s" % [path, warning])
		if not baked:
			return baker.outcome
		if baker.scene_changed and not _save(path):
			return "it cannot be saved."
		print("kiln: %s: %s" % [path, baker.outcome])
	return ""


## The editor does not say whether it could, so a file that it must change is compared.
func _save(path: String) -> bool:
	var before := FileAccess.get_sha256(path)
	EditorInterface.save_scene_as(path, false)
	return FileAccess.get_sha256(path) != before


func _on_progress(stage: String, _share: float) -> void:
	if stage != _stage:
		_stage = stage
		print("kiln: ", stage)
