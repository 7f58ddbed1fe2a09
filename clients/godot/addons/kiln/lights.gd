## Turns Godot's lights into entries of the setting `lights`, as bright as Godot draws them.
@tool
extends RefCounted

const Gltf := preload("gltf.gd")
const Survey := preload("survey.gd")

const WIDEST_CONE := 90.0

var entries := {}
## Whether a sun has the shadowmask's red channel, which is the only one that Godot reads.
var has_masked_sun := false

var _gltf: Gltf
var _warnings: Array[String]
var _exposure: float
var _physical: bool
var _wants_mask: bool


static func shows_shadows(light: Light3D) -> bool:
	return light.shadow_enabled or light.light_bake_mode == Light3D.BAKE_STATIC


func _init(
	gltf: Gltf, warnings: Array[String], exposure: float, physical: bool, wants_mask: bool
) -> void:
	_gltf = gltf
	_warnings = warnings
	_exposure = exposure
	_physical = physical
	_wants_mask = wants_mask


func add(light: Light3D, title: String, to_bake: Transform3D) -> void:
	var sun := light as DirectionalLight3D
	if light.light_bake_mode == Light3D.BAKE_DISABLED or light.editor_only:
		return
	if sun and sun.sky_mode == DirectionalLight3D.SKY_MODE_SKY_ONLY:
		return
	if light.light_negative or light.light_energy < 0:
		_warnings.append('The light "%s" is negative, which cannot be baked, and is left out.' % title)
		return
	var entry := _common(light, to_bake * light.global_transform)
	if sun:
		_shape_sun(entry, sun, title)
	else:
		_shape_lamp(entry, light, title)
	# A name with these would be read as a glob.
	var key := title.replace_chars("*?[]", ord("_"))
	while entries.has(key):
		key += "_"
	entries[key] = entry.merged(Survey.own_settings(light), true)


func _common(light: Light3D, transform: Transform3D) -> Dictionary:
	var color := light.light_color.srgb_to_linear()
	if _physical:
		color *= light.get_correlated_color().srgb_to_linear()
	return {
		"mode": "baked" if light.light_bake_mode == Light3D.BAKE_STATIC else "mixed",
		"shadowmask": false,
		"color": Gltf.rgb(color),
		"intensity": light.light_energy * _unit(light) * _exposure,
		"indirect": maxf(light.light_indirect_energy, 0),
		"culling_mask": Survey.layers_of(light.light_cull_mask),
		"position": Gltf.xyz(transform.origin),
		"direction": Gltf.xyz(-transform.basis.z.normalized()),
		"up": Gltf.xyz(transform.basis.y.normalized()),
	}


## The lux or candela that an energy of 1 stands for.
func _unit(light: Light3D) -> float:
	if not _physical:
		return PI
	var given := light.get_param(Light3D.PARAM_INTENSITY)
	if light is DirectionalLight3D:
		return given
	return given / PI if light is SpotLight3D else given / (4 * PI)


func _shape_sun(entry: Dictionary, sun: DirectionalLight3D, title: String) -> void:
	entry.type = "directional"
	# Godot's baker takes the angular distance for the disc's radius.
	entry.angle = clampf(2 * sun.light_angular_distance, 0, 179)
	if not _wants_mask or entry.mode != "mixed":
		return
	if has_masked_sun:
		_warnings.append('Godot\'s shadowmask holds one sun, so "%s" is not in it.' % title)
	entry.shadowmask = not has_masked_sun
	has_masked_sun = true


func _shape_lamp(entry: Dictionary, light: Light3D, title: String) -> void:
	entry.type = "point"
	entry.falloff = "godot"
	entry.range = maxf(light.get_param(Light3D.PARAM_RANGE), 1e-3)
	entry.attenuation = clampf(light.get_param(Light3D.PARAM_ATTENUATION), -10, 10)
	entry.radius = maxf(light.light_size, 0)
	var spot := light as SpotLight3D
	if spot:
		entry.type = "spot"
		entry.outer_cone = clampf(spot.spot_angle, 0.01, WIDEST_CONE)
		entry.cone_attenuation = clampf(spot.spot_angle_attenuation, 1e-5, 1e5)
		if spot.spot_angle > WIDEST_CONE:
			_warnings.append('The spot light "%s" is baked with an angle of 90°, the widest.' % title)
	if light.light_projector:
		var file := _gltf.add_texture_file(light.light_projector) if spot else ""
		if file:
			entry.cookie = file
		else:
			_warnings.append('The light "%s" is baked without its projector.' % title)
