## Reads a LightmapGI and its scene into a job's files and settings. The same scene gives the same
## bytes, or a rebake would find everything changed.
@tool
extends RefCounted

const BakeEnvironment := preload("environment.gd")
const Gltf := preload("gltf.gd")
const Lights := preload("lights.gd")
const Materials := preload("materials.gd")
const Meshes := preload("meshes.gd")
const Probes := preload("probes.gd")
const Skies := preload("skies.gd")
const Survey := preload("survey.gd")

const SCENE := "scene.gltf"
## By the LightmapGI's quality.
const SAMPLES: Array[int] = [32, 128, 512, 2048]
## Godot's bicubic lookups read two texels to each side.
const PADDING := 4
## Godot divides by the constant of a directional lightmap, which is 0 under one lamp if exact.
const SH_CONSTANT := 0.25
## Settings that Godot's data can hold no other value of.
const FIXED: Array[String] = [
	"uvs", "axes", "unit_scale", "directional", "sh_constant", "mixed_mode", "probes"
]

var error := ""
var files: Dictionary[String, PackedByteArray] = {}
var settings := {}
var survey := Survey.new()
var probes := Probes.new()
var users: Dictionary[int, Array] = {}
## The camera's exposure, by which all light is multiplied so that physical units fit half-floats.
var exposure := 1.0

var _warnings: Array[String]
var _gltf := Gltf.new()
var _physical: bool = ProjectSettings.get_setting("rendering/lights_and_shadows/use_physical_light_units")


func _init(warnings: Array[String]) -> void:
	_warnings = warnings


## Each of `overlays` is JSON, and beats those before it.
func read(gi: LightmapGI, overlays: Array[String]) -> void:
	var root: Node = gi.owner if gi.owner else gi
	var to_bake := gi.global_transform.orthonormalized().affine_inverse()
	survey.visit(gi.get_parent() if gi.owner else gi)
	exposure = _exposure_of(gi, root)
	settings = _settings_of(gi)
	var bounds := _read_meshes(gi, root, to_bake)
	_read_lights(gi, root, to_bake)
	var skies := Skies.new(root, _warnings, exposure, _physical)
	settings.environment = BakeEnvironment.new(_gltf, skies, exposure, _physical).setting(gi, root)
	settings.probes = probes.place(gi, bounds, to_bake * survey.probes, _warnings)
	for overlay in overlays:
		_lay_over(overlay)
	if not error:
		var scene := _gltf.finish()
		files = _gltf.files
		files[SCENE] = scene


static func _settings_of(gi: LightmapGI) -> Dictionary:
	var given := {
		"uvs": "keep",
		"texels_per_unit": Meshes.DENSITY * gi.texel_scale,
		"atlas_size": gi.max_texture_size,
		"padding": PADDING,
		"samples": SAMPLES[gi.quality],
		"bounces": gi.bounces,
		"indirect": gi.bounce_indirect_energy,
		"denoise": gi.use_denoiser,
	}
	if gi.directional:
		given.merge({"directional": "sh", "sh_constant": SH_CONSTANT})
	return given


func _exposure_of(gi: LightmapGI, root: Node) -> float:
	var camera := gi.camera_attributes
	var world := BakeEnvironment.world_of(root)
	if not camera and _physical and world:
		camera = world.camera_attributes
	if not camera or not _physical:
		return camera.exposure_multiplier if camera else 1.0
	var sensitivity := camera.exposure_sensitivity * camera.exposure_multiplier
	var lens := camera as CameraAttributesPhysical
	if lens:
		return sensitivity / (120 * pow(lens.exposure_aperture, 2) * lens.exposure_shutter_speed)
	return sensitivity / (120 * 16 * 16 * 100)  # Godot takes f/16 and 1/100 s.


## Returns the bounds of the static ones.
func _read_meshes(gi: LightmapGI, root: Node, to_bake: Transform3D) -> AABB:
	var meshes := Meshes.new(_gltf, Materials.new(_gltf, _warnings, exposure, _physical, gi.directional))
	for placement in survey.placements:
		meshes.add(placement, _title(placement.node, root), gi, to_bake)
	_warnings.append_array(meshes.warnings())
	users = meshes.users
	if users.is_empty():
		error = "No mesh can take a lightmap. It must be visible, have UV2 and the GI mode Static, "
		error += "and be under the LightmapGI's parent."
	return meshes.bounds


func _read_lights(gi: LightmapGI, root: Node, to_bake: Transform3D) -> void:
	var wants_mask := gi.shadowmask_mode != LightmapGIData.SHADOWMASK_MODE_NONE
	var lights := Lights.new(_gltf, _warnings, exposure, _physical, wants_mask)
	for light in survey.lights:
		lights.add(light, _title(light, root), to_bake)
	settings.lights = lights.entries
	if lights.entries and not survey.lights.any(Lights.shows_shadows):
		_warnings.append("No light casts shadows, and only their bounce is baked. Set their Bake Mode to Static.")
	if wants_mask and not lights.has_masked_sun:
		_warnings.append("There is no shadowmask, since no DirectionalLight3D has the bake mode Dynamic.")


static func _title(node: Node, root: Node) -> String:
	return str(node.name) if node == root else str(root.get_path_to(node))


func _lay_over(text: String) -> void:
	var json := JSON.new()
	if text.strip_edges().is_empty():
		return
	if json.parse(text) != OK or json.data is not Dictionary:
		error = 'The settings must be a JSON object, such as {"samples": 512}. ' + json.get_error_message()
		return
	var given: Dictionary = json.data
	for key in FIXED:
		if given.has(key):
			error = "The add-on chooses the setting %s, from the LightmapGI. Remove it." % key
	# These only supply defaults, which the LightmapGI's values would beat.
	if given.has("preset"):
		settings.erase("samples")
		settings.erase("bounces")
	var lights: Variant = given.get("lights")
	if lights is Dictionary and settings.lights is Dictionary:
		var changes: Dictionary = lights
		given.lights = _changed_lights(changes)
	settings.merge(given, true)


## Kiln lets an exact name beat a glob, so a glob's keys are taken off the scene's own entries.
func _changed_lights(changes: Dictionary) -> Dictionary:
	var lights: Dictionary = settings.lights
	for pattern: String in changes:
		if changes[pattern] is not Dictionary:
			lights[pattern] = changes[pattern]
			continue
		var change: Dictionary = changes[pattern]
		for title: String in lights:
			if title.match(pattern) and lights[title] is Dictionary:
				var entry: Dictionary = lights[title]
				for key: String in change.keys() + (["direction"] if change.has("target") else []):
					entry.erase(key)
	for pattern: String in changes:
		if changes[pattern] is Dictionary:
			var entry: Dictionary = lights.get_or_add(pattern, {})
			var change: Dictionary = changes[pattern]
			entry.merge(change, true)
	return lights
