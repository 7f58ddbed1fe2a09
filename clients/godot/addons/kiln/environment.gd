## Turns a LightmapGI's environment into the setting `environment`, by the rules of Godot's baker.
@tool
extends RefCounted

const Gltf := preload("gltf.gd")
const Skies := preload("skies.gd")

const FILE := "sky.exr"

var _gltf: Gltf
var _skies: Skies
var _exposure: float
var _physical: bool


static func world_of(root: Node) -> WorldEnvironment:
	var found := root.find_children("*", "WorldEnvironment")
	return root if root is WorldEnvironment else null if found.is_empty() else found[0]


func _init(gltf: Gltf, skies: Skies, exposure: float, physical: bool) -> void:
	_gltf = gltf
	_skies = skies
	_exposure = exposure
	_physical = physical


func setting(gi: LightmapGI, root: Node) -> Dictionary:
	var to_world := gi.global_basis.orthonormalized()
	var energy := gi.environment_custom_energy * _exposure
	match gi.environment_mode:
		LightmapGI.ENVIRONMENT_MODE_CUSTOM_COLOR:
			return _even(gi.environment_custom_color * energy)
		LightmapGI.ENVIRONMENT_MODE_CUSTOM_SKY:
			return _panorama(gi.environment_custom_sky, to_world, energy, Color.BLACK)
		LightmapGI.ENVIRONMENT_MODE_SCENE:
			return _of_scene(_environment_of(root), to_world)
	return _even(Color.BLACK)


static func _environment_of(root: Node) -> Environment:
	var world := world_of(root)
	if world and world.environment:
		return world.environment
	var path: String = ProjectSettings.get_setting("rendering/environment/defaults/default_environment")
	return load(path) as Environment if path and ResourceLoader.exists(path) else null


func _of_scene(environment: Environment, to_world: Basis) -> Dictionary:
	if not environment or environment.background_mode > Environment.BG_SKY:
		return _even(Color.BLACK)
	var source := environment.ambient_light_source
	var share := environment.ambient_light_sky_contribution
	if source == Environment.AMBIENT_SOURCE_DISABLED:
		share = 1.0
	var ambient := environment.ambient_light_color.srgb_to_linear() * environment.ambient_light_energy
	var exposure := _exposure * (environment.background_intensity if _physical else 1.0)
	var energy := environment.background_energy_multiplier * share * exposure
	ambient *= (1 - share) * exposure
	if environment.background_mode == Environment.BG_SKY or source == Environment.AMBIENT_SOURCE_SKY:
		var to_sky := Basis.from_euler(environment.sky_rotation).inverse() * to_world
		return _panorama(environment.sky, to_sky, energy, ambient)
	var color := environment.background_color
	if environment.background_mode == Environment.BG_CLEAR_COLOR:
		color = ProjectSettings.get_setting("rendering/environment/defaults/default_clear_color")
	return _even(color.srgb_to_linear() * energy + ambient)


static func _even(color: Color) -> Dictionary:
	return {"color": Gltf.rgb(color)}


func _panorama(sky: Sky, to_sky: Basis, energy: float, ambient: Color) -> Dictionary:
	if not sky or not sky.sky_material or energy == 0:
		return _even(ambient)
	var radiance := _skies.radiance_of(sky.sky_material)
	var height := 256 if sky.sky_material is PanoramaSkyMaterial else 64
	var image := Image.create_empty(2 * height, height, false, Image.FORMAT_RGBF)
	for y in height:
		var down := PI * (y + 0.5) / height
		for x in 2 * height:
			var around := PI * ((x + 0.5) / height - 1)
			var way := Vector3(cos(around) * sin(down), cos(down), sin(around) * sin(down))
			var color: Color = radiance.call(to_sky * way)
			image.set_pixel(x, y, color * energy + ambient)
	_gltf.files[FILE] = image.save_exr_to_buffer()
	return {"image": FILE}
