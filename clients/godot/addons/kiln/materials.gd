## Turns Godot's materials into glTF's, as far as they bear on light.
@tool
extends RefCounted

const Gltf := preload("gltf.gd")
const Shaders := preload("shaders.gd")
const Surfaces := preload("surfaces.gd")
const Survey := preload("survey.gd")

## What Godot draws a surface without a material in.
const PLAIN_ALBEDO := Color(0.6, 0.6, 0.6)

var _gltf: Gltf
var _warnings: Array[String]
var _exposure: float
var _physical: bool
var _normal_maps: bool
var _known: Dictionary[Array, int] = {}
var _drawn: Dictionary[Array, Dictionary] = {}


## `normal_maps` only serve the server's previews of a directional bake.
func _init(
	gltf: Gltf, warnings: Array[String], exposure: float, physical: bool, normal_maps: bool
) -> void:
	_gltf = gltf
	_warnings = warnings
	_exposure = exposure
	_physical = physical
	_normal_maps = normal_maps


## A mesh that moves is sent only for previews, so its materials get no textures and no warnings.
func add(material: Material, is_static: bool) -> int:
	if not _known.has([material, is_static]):
		var entry := _plain(PLAIN_ALBEDO)
		if material is BaseMaterial3D:
			entry = _standard(material as BaseMaterial3D, is_static)
		_known[[material, is_static]] = _share(entry, material)
	return _known[[material, is_static]]


## For a ShaderMaterial, which Godot draws over the mesh's UV2 where it can.
func add_shaded(worn: Array[Material], index: int, mesh: Mesh, surfaces: Surfaces) -> int:
	var material := worn[index] as ShaderMaterial
	if Survey.own_settings(material).has("albedo"):
		return add(material, true)
	if not Shaders.can_draw() or not surfaces.has_uv2:
		if not _known.has([material]):
			_known[[material]] = _share(_guessed(material), material)
		return _known[[material]]
	if not _drawn.has([mesh, worn]):
		_drawn[[mesh, worn]] = _draw(mesh, worn, surfaces.size)
	return _share(_drawn[[mesh, worn]].merged(Shaders.surface_modes(material)), material)


func _share(entry: Dictionary, material: Material) -> int:
	if material:
		entry.name = _title(material)
		entry.extras = {"kiln": Survey.own_settings(material)}
	return _gltf.share("materials", entry)


static func _title(material: Material) -> String:
	return material.resource_name if material.resource_name else material.resource_path.get_file()


func _warn(material: Material, what: String) -> void:
	var message := 'The material "%s" %s.' % [_title(material), what]
	if message not in _warnings:
		_warnings.append(message)


static func _plain(albedo: Color) -> Dictionary:
	var color := albedo.clamp()
	var factor: Array[float] = [color.r, color.g, color.b, color.a]
	return {"pbrMetallicRoughness": {"baseColorFactor": factor, "metallicFactor": 0}}


func _standard(material: BaseMaterial3D, is_static: bool) -> Dictionary:
	var albedo := material.albedo_color.srgb_to_linear()
	if not is_static:
		return _plain(albedo)
	var texture := _reference(material, material.albedo_texture)
	var entry := _plain(albedo if texture else albedo * _mean(material, material.albedo_texture))
	entry.pbrMetallicRoughness.roughnessFactor = clampf(material.roughness, 0, 1)
	if texture:
		entry.pbrMetallicRoughness.baseColorTexture = texture
	if _normal_maps and material.normal_enabled and _reference(material, material.normal_texture):
		entry.normalTexture = _reference(material, material.normal_texture)
		entry.normalTexture.scale = material.normal_scale
	entry.doubleSided = material.cull_mode != BaseMaterial3D.CULL_BACK
	if material.shading_mode == BaseMaterial3D.SHADING_MODE_UNSHADED:
		entry.extensions = {"KHR_materials_unlit": {}}
	elif material.emission_enabled:
		_add_emission(entry, material)
	_add_alpha(entry, material)
	return entry


static func _add_alpha(entry: Dictionary, material: BaseMaterial3D) -> void:
	if material.blend_mode == BaseMaterial3D.BLEND_MODE_ADD:
		entry.alphaMode = "BLEND"
		entry.pbrMetallicRoughness.baseColorFactor[3] = 0.0
	elif material.transparency == BaseMaterial3D.TRANSPARENCY_ALPHA_SCISSOR:
		entry.alphaMode = "MASK"
		entry.alphaCutoff = material.alpha_scissor_threshold
	elif material.transparency != BaseMaterial3D.TRANSPARENCY_DISABLED:
		entry.alphaMode = "BLEND"


func _add_emission(entry: Dictionary, material: BaseMaterial3D) -> void:
	var color := material.emission.srgb_to_linear()
	var source := material.emission_texture
	var adds := material.emission_operator == BaseMaterial3D.EMISSION_OP_ADD
	var texture := _reference(material, source)
	if texture and material.emission_on_uv2:
		texture = {"index": texture.index, "texCoord": 1}
	if texture and (not adds or Gltf.rgb(color).max() == 0):
		entry.emissiveTexture = texture
		color = Color.WHITE if adds else color
	elif source:
		if texture:
			_warn(material, "adds a colour to its emission texture, so it is baked as glowing evenly")
		color = color + _mean(material, source) if adds else color * _mean(material, source)
	elif not adds:
		color = Color.BLACK
	var nits := material.emission_intensity if _physical else 1.0
	_set_emission(entry, color * material.emission_energy_multiplier * nits)


func _set_emission(entry: Dictionary, radiance: Color) -> void:
	var peak: float = Gltf.rgb(radiance).max()
	if peak > 0:
		entry.emissiveFactor = Gltf.rgb((radiance / peak).clamp())
		entry.extensions = {"KHR_materials_emissive_strength": {"emissiveStrength": peak * _exposure}}


## Empty where there is no texture, or none that glTF can place.
func _reference(material: BaseMaterial3D, texture: Texture2D) -> Dictionary:
	var file := _gltf.add_texture_file(texture) if texture and not material.uv1_triplanar else ""
	if file.is_empty():
		return {}
	var placing := {
		"scale": [material.uv1_scale.x, material.uv1_scale.y],
		"offset": [material.uv1_offset.x, material.uv1_offset.y],
	}
	var index := _gltf.add_texture(file, material.texture_repeat)
	return {"index": index, "extensions": {"KHR_texture_transform": placing}}


func _mean(material: Material, texture: Texture2D) -> Color:
	var image := Gltf.pixels_of(texture)
	if texture and not image:
		_warn(material, "has a texture that cannot be read, which counts as white")
	return Shaders.mean_color(image) if image else Color.WHITE


func _draw(mesh: Mesh, worn: Array[Material], size: Vector2i) -> Dictionary:
	var drawing := Shaders.draw_over_uv2(mesh, worn, size)
	var entry := _plain(Color.WHITE)
	entry.pbrMetallicRoughness.baseColorTexture = _over_uv2(drawing.albedo)
	if drawing.peak > 0:
		entry.emissiveTexture = _over_uv2(drawing.emission)
		_set_emission(entry, Color.WHITE * drawing.peak)
	return entry


func _over_uv2(image: Image) -> Dictionary:
	return {"index": _gltf.add_texture(_gltf.add_image_file(image), false), "texCoord": 1}


func _guessed(material: ShaderMaterial) -> Dictionary:
	var reason := "on a mesh without UV2" if Shaders.can_draw() else "without a display"
	var advice := 'Give it the metadata `kiln`, as {"albedo": [r, g, b]}, to say what it reflects'
	var form := "is a shader, which Godot cannot draw %s, so its colour is guessed. %s"
	_warn(material, form % [reason, advice])
	var albedo := Shaders.guess_color(material, "albedo|base_?colou?r|diffuse|^colou?r$", PLAIN_ALBEDO)
	return _plain(albedo).merged(Shaders.surface_modes(material))
