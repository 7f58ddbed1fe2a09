## Finds what a LightmapGI bakes: all that is under its parent, as with Godot's own baker.
@tool
extends RefCounted

## The metadata of a node or a material that holds its own Kiln settings, as a Dictionary.
const OWN_SETTINGS := "kiln"


## One mesh in one place.
class Placement:
	var node: Node3D
	var mesh: Mesh
	var transform: Transform3D  ## In the world.
	var sub_instance := -1
	var is_static := true
	## Why a static mesh cannot take a lightmap, whatever its UV2.
	var obstacle := ""


var placements: Array[Placement] = []
var lights: Array[Light3D] = []
var probes := PackedVector3Array()  ## In the world.
## Whether a GridMap has just merged its cells into meshes, which are saved with the scene.
var made_grid_meshes := false


static func lightmap_nodes(root: Node) -> Array[LightmapGI]:
	var found: Array[LightmapGI] = []
	if root is LightmapGI:
		found.append(root)
	for node: Node in root.find_children("*", "LightmapGI") if root else []:
		if node.owner == root:
			found.append(node)
	return found


## The instanced scenes that hold a node. A change to it is saved only if their children are editable.
static func instances_round(node: Node) -> Array[Node]:
	var root := EditorInterface.get_edited_scene_root()
	var instances: Array[Node] = []
	var instance := node.owner if node != root else null
	while instance and instance != root:
		instances.append(instance)
		instance = instance.owner
	return instances


static func own_settings(object: Object) -> Dictionary:
	var given: Variant = object.get_meta(OWN_SETTINGS, {})
	return given if given is Dictionary else {}


## Godot's 20 layers become Kiln's 1 to 20. Probes are on layer 0, so they get no direct light,
## which Godot draws itself on whatever they light.
static func layers_of(mask: int) -> Array:
	return range(1, 21).filter(func(layer: int) -> bool: return mask & 1 << (layer - 1) != 0)


func visit(node: Node) -> void:
	if node is Light3D:
		lights.append(node)
	elif node is LightmapProbe:
		probes.append((node as Node3D).global_position)
	elif node is Node3D and (node as Node3D).is_visible_in_tree():
		_add_meshes(node as Node3D)
	for child in node.get_children():
		if child.owner and child is not Viewport:
			visit(child)


func _add_meshes(node: Node3D) -> void:
	if node is MeshInstance3D:
		_place(node, (node as MeshInstance3D).mesh, Transform3D())
	elif node is MultiMeshInstance3D:
		_add_instances(node as MultiMeshInstance3D)
	elif node is CSGShape3D:
		var shape := node as CSGShape3D
		if shape.is_root_shape():
			_place(node, shape.bake_static_mesh(), Transform3D()).obstacle = "csg"
	elif node.has_method("get_bake_meshes"):
		if node is GridMap and not node.get("baked_meshes"):
			made_grid_meshes = true
			for instance in instances_round(node):
				EditorInterface.get_edited_scene_root().set_editable_instance(instance, true)
		var pairs: Array = node.call("get_bake_meshes")
		for i in range(0, pairs.size() - 1, 2):
			var mesh: Mesh = pairs[i]
			var local: Transform3D = pairs[i + 1]
			_place(node, mesh, local).sub_instance = i >> 1


## From the buffer, since a headless Godot gives no instance's transform.
func _add_instances(node: MultiMeshInstance3D) -> void:
	var many := node.multimesh
	if not many or many.transform_format != MultiMesh.TRANSFORM_3D:
		return
	if node.gi_mode != GeometryInstance3D.GI_MODE_STATIC:
		return
	var stride := 12 + 4 * int(many.use_colors) + 4 * int(many.use_custom_data)
	var count := many.visible_instance_count
	var buffer := many.buffer
	for at in range(0, buffer.size() if count < 0 else mini(buffer.size(), count * stride), stride):
		var columns: Array[Vector3] = []
		for i in range(at, at + 4):
			columns.append(Vector3(buffer[i], buffer[i + 4], buffer[i + 8]))
		var local := Transform3D(columns[0], columns[1], columns[2], columns[3])
		_place(node, many.mesh, local).obstacle = "multimesh" if many.instance_count > 1 else ""


func _place(node: Node3D, mesh: Mesh, local: Transform3D) -> Placement:
	var placement := Placement.new()
	placement.node = node
	placement.mesh = mesh
	placement.transform = node.global_transform * local
	var geometry := node as GeometryInstance3D
	var mode := geometry.gi_mode if geometry else GeometryInstance3D.GI_MODE_STATIC
	placement.is_static = mode == GeometryInstance3D.GI_MODE_STATIC
	if mesh and mode != GeometryInstance3D.GI_MODE_DISABLED and placement.transform.basis.determinant():
		placements.append(placement)
	return placement
