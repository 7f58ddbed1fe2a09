## Gives UV2 to the static meshes of the open scene that have none.
@tool
extends RefCounted

const Meshes := preload("meshes.gd")
const Surfaces := preload("surfaces.gd")
const Survey := preload("survey.gd")

## By the importer: the option that makes UV2, and its value.
const IMPORT_OPTIONS: Dictionary[String, Array] = {
	"scene": ["meshes/light_baking", 2],
	"wavefront_obj": ["generate_lightmap_uv2", true],
}


## Returns what was done. An imported mesh is imported again, so that it goes on following its file.
static func add_missing() -> Array[String]:
	var messages: Array[String] = []
	var sources := PackedStringArray()
	for node in _lacking():
		var source := node.mesh.resource_path.get_slice("::", 0)
		if _switch_import_option(source):
			sources.append(source)
			messages.append("Imported %s again, with UV2." % source)
	if sources:
		EditorInterface.get_resource_filesystem().reimport_files(sources)
	var nodes := _lacking()
	if nodes:
		_replace_meshes(nodes, messages)
	if messages.is_empty():
		messages.append("Every static MeshInstance3D has UV2.")
	return messages


static func _lacking() -> Array[MeshInstance3D]:
	var root := EditorInterface.get_edited_scene_root()
	var nodes: Array[MeshInstance3D] = []
	var has_uv2: Dictionary[Mesh, bool] = {}
	for found: Node in [root] + root.find_children("*", "MeshInstance3D"):
		var node := found as MeshInstance3D
		if node and node.mesh and node.gi_mode == GeometryInstance3D.GI_MODE_STATIC:
			if not has_uv2.has(node.mesh):
				has_uv2[node.mesh] = Surfaces.new(node.mesh).has_uv2
			if not has_uv2[node.mesh]:
				nodes.append(node)
	return nodes


## Returns whether that changed anything.
static func _switch_import_option(source: String) -> bool:
	var config := ConfigFile.new()
	if not FileAccess.file_exists(source + ".import") or config.load(source + ".import") != OK:
		return false
	var option: Array = IMPORT_OPTIONS.get(str(config.get_value("remap", "importer", "")), [])
	if option.is_empty() or config.get_value("params", str(option[0]), option[1]) == option[1]:
		return false
	config.set_value("params", str(option[0]), option[1])
	return config.save(source + ".import") == OK


static func _replace_meshes(nodes: Array[MeshInstance3D], messages: Array[String]) -> void:
	var root := EditorInterface.get_edited_scene_root()
	var history := EditorInterface.get_editor_undo_redo()
	var copies: Dictionary[Mesh, Mesh] = {}
	var count := 0
	history.create_action("Add UV2", UndoRedo.MERGE_DISABLE, root)
	for node in nodes:
		if not copies.has(node.mesh):
			copies[node.mesh] = _unwrapped(node)
		if not copies[node.mesh]:
			messages.append("Godot cannot unwrap the mesh of %s." % root.get_path_to(node))
			continue
		history.add_do_property(node, "mesh", copies[node.mesh])
		history.add_undo_property(node, "mesh", node.mesh)
		count += 1
		for instance in Survey.instances_round(node):
			history.add_do_method(root, "set_editable_instance", instance, true)
			history.add_undo_method(root, "set_editable_instance", instance, root.is_editable_instance(instance))
	history.commit_action()
	messages.append("Nodes that got a copy of their mesh with UV2: %d." % count)


static func _unwrapped(node: MeshInstance3D) -> Mesh:
	var copy: Mesh = node.mesh.duplicate()
	if copy is PrimitiveMesh:
		(copy as PrimitiveMesh).add_uv2 = true
	elif copy is ArrayMesh:
		(copy as ArrayMesh).lightmap_unwrap(node.global_transform, 1 / Meshes.DENSITY)
	return copy if copy.get_surface_count() and Surfaces.new(copy).has_uv2 else null
