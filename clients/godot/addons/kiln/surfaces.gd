## The triangles of a mesh, read once for all of its instances.
@tool
extends RefCounted

## What Godot's baker gives a mesh that has no `lightmap_size_hint`.
const PLAIN_SIZE := Vector2i(64, 64)

## Each surface of triangles by its index, as Godot's arrays, always with indices.
var arrays: Dictionary[int, Array] = {}
var has_uv2 := true
var size: Vector2i  ## The texels that the unit square of UV2 is meant to have.

var _densities: Dictionary[Vector3, float] = {}


func _init(mesh: Mesh) -> void:
	for i in mesh.get_surface_count():
		if _primitive_type(mesh, i) != Mesh.PRIMITIVE_TRIANGLES:
			continue
		var surface := mesh.surface_get_arrays(i)
		if surface.is_empty() or surface[Mesh.ARRAY_VERTEX] is not PackedVector3Array:
			continue
		var vertices: PackedVector3Array = surface[Mesh.ARRAY_VERTEX]
		if not surface[Mesh.ARRAY_INDEX]:
			surface[Mesh.ARRAY_INDEX] = PackedInt32Array(range(vertices.size()))
		has_uv2 = has_uv2 and surface[Mesh.ARRAY_TEX_UV2] != null
		arrays[i] = surface
	size = mesh.lightmap_size_hint if mesh.lightmap_size_hint else PLAIN_SIZE


## The texels a metre that `size` comes to. The gaps between the charts of UV2 were made for it.
func density(scale: Vector3) -> float:
	var key := scale.abs().snappedf(1e-4)
	if not _densities.has(key):
		var areas := Vector2.ZERO
		for surface: Array in arrays.values():
			areas += _areas(surface, key if key.x * key.y * key.z else scale)
		_densities[key] = sqrt(areas.y * size.x * size.y / areas.x) if areas.x else 0.0
	return _densities[key]


## Twice its area in the world, and in UV2.
static func _areas(surface: Array, scale: Vector3) -> Vector2:
	var points: PackedVector3Array = surface[Mesh.ARRAY_VERTEX]
	var uvs: PackedVector2Array = surface[Mesh.ARRAY_TEX_UV2]
	var indices: PackedInt32Array = surface[Mesh.ARRAY_INDEX]
	var world := 0.0
	var flat := 0.0
	for i in range(0, indices.size() - 2, 3):
		var a := indices[i]
		var b := indices[i + 1]
		var c := indices[i + 2]
		world += ((points[b] - points[a]) * scale).cross((points[c] - points[a]) * scale).length()
		flat += absf((uvs[b] - uvs[a]).cross(uvs[c] - uvs[a]))
	return Vector2(world, flat)


static func _primitive_type(mesh: Mesh, surface: int) -> int:
	if mesh is ArrayMesh:
		return (mesh as ArrayMesh).surface_get_primitive_type(surface)
	return RenderingServer.mesh_get_surface(mesh.get_rid(), surface).get("primitive", -1)
