## Puts meshes into the glTF, one node for each placement.
@tool
extends RefCounted

const Gltf := preload("gltf.gd")
const Materials := preload("materials.gd")
const Surfaces := preload("surfaces.gd")
const Survey := preload("survey.gd")

## Texels a metre where a node's `scale` is 1, which is the default of Godot's importer.
const DENSITY := 5.0
const MOST_SCALE := 10000.0
const MOST_NAMES := 8
const OBSTACLES: Dictionary[String, String] = {
	"uv2": "they have no UV2. Press Add UV2 in the dock, or pass --add-uv2",
	"csg": "Godot gives CSG no UV2. Choose CSG > Bake Mesh Instance, hide the CSG, and press Add UV2",
	"multimesh": "Godot gives all instances of a MultiMesh one rectangle. Use MeshInstance3D or GridMap",
}

## By the node's index in the glTF: its path from the LightmapGI, and its sub-instance.
var users: Dictionary[int, Array] = {}
var bounds := AABB()  ## Of static meshes, in the bake's space.

var _gltf: Gltf
var _materials: Materials
var _surfaces: Dictionary[Mesh, Surfaces] = {}
var _geometry: Dictionary[Array, Dictionary] = {}
var _colors: Dictionary[Array, int] = {}
var _counts: Dictionary[String, int] = {}
var _unlit: Dictionary[String, Array] = {}


func _init(gltf: Gltf, materials: Materials) -> void:
	_gltf = gltf
	_materials = materials


func add(placement: Survey.Placement, title: String, gi: LightmapGI, to_bake: Transform3D) -> void:
	if not _surfaces.has(placement.mesh):
		_surfaces[placement.mesh] = Surfaces.new(placement.mesh)
	var surfaces := _surfaces[placement.mesh]
	if surfaces.arrays.is_empty():
		return
	var settings := _settings_of(placement, surfaces)
	var obstacle := placement.obstacle if placement.obstacle or surfaces.has_uv2 else "uv2"
	var wants_lightmap: bool = settings.static and settings.get("receive") != "probes"
	var count: int = _counts.get(title, 0)
	_counts[title] = count + 1
	if wants_lightmap and obstacle:
		settings.receive = "probes"
		if count == 0:
			var titles: Array = _unlit.get_or_add(obstacle, [])
			titles.append(title)
	var transform := to_bake * placement.transform
	var mesh := _add_mesh(placement, surfaces)
	var node := _gltf.add_node("%s:%d" % [title, count] if count else title, mesh, transform, settings)
	if wants_lightmap and not obstacle:
		users[node] = [gi.get_path_to(placement.node), placement.sub_instance]
	if settings.static:
		var box := transform * placement.mesh.get_aabb()
		bounds = bounds.merge(box) if bounds.has_surface() else box


func warnings() -> Array[String]:
	var messages: Array[String] = []
	for obstacle in _unlit:
		var titles := ", ".join(_unlit[obstacle].slice(0, MOST_NAMES))
		if _unlit[obstacle].size() > MOST_NAMES:
			titles += " and %d more" % (_unlit[obstacle].size() - MOST_NAMES)
		var form := "These cast shadows but take no lightmap, since %s: %s."
		messages.append(form % [OBSTACLES[obstacle], titles])
	return messages


func _settings_of(placement: Survey.Placement, surfaces: Surfaces) -> Dictionary:
	var settings := {"static": placement.is_static, "layers": Survey.layers_of(1)}
	var scale := 1.0
	var geometry := placement.node as GeometryInstance3D
	if geometry:
		scale = geometry.gi_lightmap_texel_scale
		settings.layers = Survey.layers_of(geometry.layers)
		var casting := geometry.cast_shadow
		# One that appears only from afar stands in for another, which it must not shade.
		if casting == GeometryInstance3D.SHADOW_CASTING_SETTING_OFF or geometry.visibility_range_begin:
			settings.cast_shadows = false
		if casting == GeometryInstance3D.SHADOW_CASTING_SETTING_SHADOWS_ONLY:
			settings.receive = "probes"
	if placement.is_static and surfaces.has_uv2 and not placement.obstacle:
		var density := surfaces.density(placement.transform.basis.get_scale())
		settings.scale = minf(scale * density / DENSITY, MOST_SCALE)
	return settings.merged(Survey.own_settings(placement.node), true)


func _add_mesh(placement: Survey.Placement, surfaces: Surfaces) -> int:
	var worn: Array[Material] = []
	for i in placement.mesh.get_surface_count():
		worn.append(_material_of(placement, i))
	var primitives: Array[Dictionary] = []
	for i in surfaces.arrays:
		if not _geometry.has([surfaces, i]):
			_geometry[[surfaces, i]] = _gltf.add_geometry(surfaces.arrays[i])
		var primitive := _geometry[[surfaces, i]].duplicate(true)
		if worn[i] is ShaderMaterial and placement.is_static:
			primitive.material = _materials.add_shaded(worn, i, placement.mesh, surfaces)
		else:
			primitive.material = _materials.add(worn[i], placement.is_static)
		var standard := worn[i] as BaseMaterial3D
		if standard and standard.vertex_color_use_as_albedo and surfaces.arrays[i][Mesh.ARRAY_COLOR]:
			primitive.attributes.COLOR_0 = _add_colors(surfaces, i, standard.vertex_color_is_srgb)
		primitives.append(primitive)
	return _gltf.share("meshes", {"primitives": primitives})


func _add_colors(surfaces: Surfaces, index: int, srgb: bool) -> int:
	if not _colors.has([surfaces, index, srgb]):
		var colors: PackedColorArray = surfaces.arrays[index][Mesh.ARRAY_COLOR]
		_colors[[surfaces, index, srgb]] = _gltf.add_colors(colors, srgb)
	return _colors[[surfaces, index, srgb]]


static func _material_of(placement: Survey.Placement, surface: int) -> Material:
	var geometry := placement.node as GeometryInstance3D
	if geometry is MeshInstance3D:
		return (geometry as MeshInstance3D).get_active_material(surface)
	if geometry and geometry.material_override:
		return geometry.material_override
	return placement.mesh.surface_get_material(surface)
