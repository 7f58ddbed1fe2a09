## Places probes, and turns Kiln's into the `probe_data` of a LightmapGIData.
@tool
extends RefCounted

const Gltf := preload("gltf.gd")
const ProbeTree := preload("probe_tree.gd")

## Along the scene's longest side, by the LightmapGI's `generate_probes_subdiv`. There are always some
## probes, since Forward+ draws lightmaps only while the probes' bounds are in view.
const CELLS: Array[int] = [1, 4, 8, 16, 32]

var _positions := PackedVector3Array()
## For each probe, the one whose light it holds.
var _sources := PackedInt32Array()
var _interior := false
var _scale := Vector3.ONE


## Returns the setting `probes`. Godot lights nothing outside the probes' hull, so some lie on the
## scene's bounds. They would be in its walls or outside them, and so take a neighbour's light.
func place(gi: LightmapGI, bounds: AABB, given: PackedVector3Array, warnings: Array[String]) -> Dictionary:
	_interior = gi.interior
	_scale = gi.global_basis.get_scale().abs()
	var box := bounds
	for point in given:
		box = box.expand(point)
		_add(point, _positions.size())
	box = box.grow(box.get_longest_axis_size() / 1000)
	if given and gi.generate_probes_subdiv == LightmapGI.GENERATE_PROBES_DISABLED:
		_add_corners(box, given)
	else:
		_add_grid(box, CELLS[gi.generate_probes_subdiv])
	if not gi.global_basis.orthonormalized().is_equal_approx(Basis()):
		warnings.append("The LightmapGI is rotated, and Godot turns its probes' light wrongly. Reset it.")
	return {"positions": Array(_positions).map(Gltf.xyz)}


## `baked` is probes.json.
func data(baked: Dictionary, exposure: float) -> Dictionary:
	var points := PackedVector3Array()
	var harmonics := PackedColorArray()
	for i in _positions.size():
		points.append(_positions[i] / _scale)
		for triple: Array in baked.probes[_sources[i]].sh:
			var rgb := PackedFloat32Array(triple)
			harmonics.append(Color(rgb[0] / PI, rgb[1] / PI, rgb[2] / PI))
	var corners := PackedInt32Array()
	for tetrahedron: Array in baked.tetrahedra:
		corners.append_array(tetrahedron)
	var tree := ProbeTree.new(points, corners)
	return {
		"bounds": tree.bounds,
		"points": points,
		"sh": harmonics,
		"tetrahedra": corners,
		"bsp": tree.nodes,
		"interior": _interior,
		"baked_exposure": exposure,
	}


func _add(point: Vector3, source: int) -> void:
	_positions.append(point)
	_sources.append(source)


## One at the middle of each cell, and a shell round them. Bare ground gets a layer of cells above it.
func _add_grid(box: AABB, cells: int) -> void:
	var side := box.get_longest_axis_size() / cells
	var size := box.size.maxf(side)
	var counts := Vector3i((size / side).round())
	var first := _positions.size()
	for z in counts.z + 2:
		for y in counts.y + 2:
			for x in counts.x + 2:
				var share := ((Vector3(x, y, z) - Vector3.ONE / 2) / Vector3(counts)).clampf(0, 1)
				var inner := Vector3i(x, y, z).clamp(Vector3i.ONE, counts)
				var source := first + inner.x + (counts.x + 2) * (inner.y + (counts.y + 2) * inner.z)
				_add(box.position + share * size, source)


func _add_corners(box: AABB, given: PackedVector3Array) -> void:
	for i in 8:
		var corner := box.get_endpoint(i)
		var nearest := 0
		for other in given.size():
			if corner.distance_to(given[other]) < corner.distance_to(given[nearest]):
				nearest = other
		_add(corner, nearest)
