## The radiance of a sky material in each direction. Godot's own three are worked out here, so that
## a bake without a display gets the same sky. They leave out the sun's disc, which is a light.
@tool
extends RefCounted

const Gltf := preload("gltf.gd")
const Shaders := preload("shaders.gd")

const WIDEST_PANORAMA := 512
const DRAWN_SIZE := Vector2i(128, 64)

var _suns: Array[DirectionalLight3D] = []
var _warnings: Array[String]
var _exposure: float
var _physical: bool


func _init(root: Node, warnings: Array[String], exposure: float, physical: bool) -> void:
	_warnings = warnings
	_exposure = exposure
	_physical = physical
	for sun: DirectionalLight3D in root.find_children("*", "DirectionalLight3D"):
		if sun.is_visible_in_tree() and sun.sky_mode != DirectionalLight3D.SKY_MODE_LIGHT_ONLY:
			_suns.append(sun)


## A function from a unit Vector3 to a linear Color.
func radiance_of(material: Material) -> Callable:
	if material is ProceduralSkyMaterial:
		var procedural := material as ProceduralSkyMaterial
		return _gradient.bind(procedural, _read(procedural.sky_cover))
	if material is PhysicalSkyMaterial:
		var physical := material as PhysicalSkyMaterial
		return _atmosphere.bind(physical, _read(physical.night_sky))
	if material is PanoramaSkyMaterial:
		var panorama := material as PanoramaSkyMaterial
		var image := _read(panorama.panorama)
		return func(way: Vector3) -> Color: return _look_up(image, way) * panorama.energy_multiplier
	var drawn := _draw(material) if Shaders.can_draw() else null
	if drawn:
		return func(way: Vector3) -> Color: return _look_up(drawn, Vector3(-way.x, way.y, way.z))
	_warnings.append(
		"The sky is a shader, which Godot cannot draw without a display, so one colour is guessed "
		+ "for it. Bake under xvfb-run without --headless, or give the LightmapGI a custom sky."
	)
	var color := Color(0.5, 0.5, 0.5)
	if material is ShaderMaterial:
		color = Shaders.guess_color(material as ShaderMaterial, "sky|top|day|panorama", color)
	return func(_way: Vector3) -> Color: return color


## Halving keeps the power of a small, bright sun.
func _read(texture: Texture2D) -> Image:
	var image := Gltf.pixels_of(texture)
	if texture and not image:
		_warnings.append("The sky has a texture that cannot be read, which counts as black.")
	if image:
		image.convert(Image.FORMAT_RGBAF if Shaders.is_linear(image) else Image.FORMAT_RGBA8)
		while image.get_width() > WIDEST_PANORAMA and image.get_height() > 1:
			image.shrink_x2()
	return image


static func _look_up(image: Image, way: Vector3) -> Color:
	if not image:
		return Color.BLACK
	var place := Vector2(fposmod(atan2(way.x, -way.z), TAU) / TAU, acos(way.y) / PI)
	var size := image.get_size()
	var color := image.get_pixelv(Vector2i(place * Vector2(size)).min(size - Vector2i.ONE))
	return color if Shaders.is_linear(image) else color.srgb_to_linear()


## Godot multiplies these colours by their energy while they are still sRGB.
static func _gradient(way: Vector3, sky: ProceduralSkyMaterial, cover: Image) -> Color:
	var above := way.y >= 0
	var energy := sky.sky_energy_multiplier if above else sky.ground_energy_multiplier
	var pole := (sky.sky_top_color if above else sky.ground_bottom_color) * energy
	var horizon := (sky.sky_horizon_color if above else sky.ground_horizon_color) * energy
	var lowness := pow(maxf(1 - absf(way.y), 0), 0.6 / (sky.sky_curve if above else sky.ground_curve))
	var color := pole.srgb_to_linear().lerp(horizon.srgb_to_linear(), minf(lowness, 1))
	if above and cover:
		var cloud := _look_up(cover, way) * sky.sky_cover_modulate.srgb_to_linear()
		color += cloud * cloud.a * energy
	return color * sky.energy_multiplier


## Single scattering by air and by haze, with the constants and the tone curve of Godot's.
func _atmosphere(way: Vector3, sky: PhysicalSkyMaterial, night: Image) -> Color:
	var stars := _look_up(night, way)
	if _suns.is_empty():
		return stars * sky.energy_multiplier
	var to_sun := _suns[0].global_basis.z.normalized()
	var energy := _suns[0].light_energy * (_suns[0].light_intensity_lux * _exposure if _physical else 1.0)
	var sunlight := 0.757 * maxf(to_sun.y, 0) * energy
	var day := minf(exp(to_sun.y), 1)
	var air := sky.rayleigh_color.srgb_to_linear() * (sky.rayleigh_coefficient - 1 + day) * 1e-4
	var haze := sky.mie_color.srgb_to_linear() * sky.turbidity * sky.mie_coefficient * 4.34e-4
	var height := maxf(way.y, 0)
	var path := 1 / (height + 0.15 * pow(3.885 + 54.5 * height, -1.253))
	var cosine := way.dot(to_sun)
	var g := sky.mie_eccentricity
	var air_phase := 3 * (1 + pow((1 + cosine) / 2, 2)) / (16 * PI)
	var haze_phase := (1 - g * g) / (4 * PI * pow(maxf(1 + g * g - 2 * g * cosine, 1e-6), 1.5))
	var ground := sky.ground_color.srgb_to_linear().lerp(Color.WHITE, smoothstep(-0.1, 0.1, way.y))
	var color := Color.BLACK
	for c in 3:
		var by_air: float = air[c]
		var by_haze: float = haze[c]
		var passed := exp(-path * (8400 * by_air + 1250 * by_haze))
		var share := (by_air * air_phase + by_haze * haze_phase) / maxf(by_air + by_haze, 1e-20)
		var light := pow(maxf(sunlight * share * (1 - passed), 0), 1.5)
		light *= lerpf(1, sqrt(maxf(sunlight * share * passed, 0)), minf(pow(1 - to_sun.y, 5), 1))
		light = light * ground[c] + stars[c] * passed
		color[c] = pow(light, 1 / (1.2 + 1.2 * day))
	return color * sky.energy_multiplier


## In a world of its own, since only a sky that a camera has seen has any radiance.
func _draw(material: Material) -> Image:
	var sky := Sky.new()
	sky.sky_material = material
	sky.process_mode = Sky.PROCESS_MODE_QUALITY
	sky.radiance_size = Sky.RADIANCE_SIZE_64
	var camera := Camera3D.new()
	camera.environment = Environment.new()
	camera.environment.background_mode = Environment.BG_SKY
	camera.environment.sky = sky
	var viewport := SubViewport.new()
	viewport.own_world_3d = true
	viewport.size = Vector2i(8, 8)
	viewport.render_target_update_mode = SubViewport.UPDATE_ALWAYS
	viewport.add_child(camera)
	for sun in _suns:
		var copy: DirectionalLight3D = sun.duplicate(0)
		copy.transform = sun.global_transform
		viewport.add_child(copy)
	(Engine.get_main_loop() as SceneTree).root.add_child(viewport)
	for node: Node3D in viewport.get_children():
		node.force_update_transform()
	RenderingServer.force_draw(false)
	var image := RenderingServer.sky_bake_panorama(sky.get_rid(), 1, false, DRAWN_SIZE)
	viewport.free()
	return image
