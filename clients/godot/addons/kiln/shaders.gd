## Learns what a user's shader gives: by drawing it, or where nothing can draw, from its uniforms.
@tool
extends RefCounted

const Gltf := preload("gltf.gd")

const LARGEST_DRAWING := 256
const SMALLEST_DRAWING := 32
const MEAN_SIDE := 16


class Drawing:
	var albedo: Image  ## sRGB.
	var emission: Image  ## sRGB, as a share of the peak.
	var peak := 0.0


static func can_draw() -> bool:
	return DisplayServer.get_name() != "headless"


static func draw_over_uv2(mesh: Mesh, worn: Array[Material], size: Vector2i) -> Drawing:
	var materials: Array[RID] = []
	for material in worn:
		materials.append(material.get_rid() if material else RID())
	var sides := size.clampi(SMALLEST_DRAWING, LARGEST_DRAWING)
	var images := RenderingServer.bake_render_uv2(mesh.get_rid(), materials, sides)
	var drawing := Drawing.new()
	var glow := images[RenderingServer.BAKE_CHANNEL_EMISSION]
	for i in sides.x * sides.y:
		var color := _texel(glow, i)
		drawing.peak = max(drawing.peak, color.r, color.g, color.b)
	drawing.albedo = _to_srgb(images[RenderingServer.BAKE_CHANNEL_ALBEDO_ALPHA], 1)
	drawing.emission = _to_srgb(glow, 1 / drawing.peak) if drawing.peak else null
	return drawing


## The keys of a glTF material that the shader's code implies.
static func surface_modes(material: ShaderMaterial) -> Dictionary:
	var code := material.shader.code if material.shader else ""
	code = RegEx.create_from_string(r"//[^\n]*|/\*[\s\S]*?\*/").sub(code, "", true)
	var modes := {"doubleSided": _has(code, r"render_mode[^;]*\bcull_(disabled|front)\b")}
	if _has(code, r"\bALPHA\b|\bdiscard\b"):
		modes.alphaMode = "BLEND"
	if _has(code, r"\bALPHA_SCISSOR_THRESHOLD\b"):
		modes.alphaMode = "MASK"
	return modes


## The first colour uniform whose name fits, times the mean of the first such texture. Linear.
static func guess_color(material: ShaderMaterial, names: String, otherwise: Color) -> Color:
	var found: Dictionary[int, Color] = {}
	for uniform: Dictionary in material.shader.get_shader_uniform_list() if material.shader else []:
		var title: String = uniform.name
		var value: Variant = material.get_shader_parameter(title)
		if found.has(typeof(value)) or not _has(title.to_lower(), names):
			continue
		if value is Color:
			var color: Color = value
			found[TYPE_COLOR] = color.srgb_to_linear()
		elif value is Texture2D:
			var texture: Texture2D = value
			var image := Gltf.pixels_of(texture)
			found[TYPE_OBJECT] = mean_color(image) if image else Color.WHITE
	var product := Color.WHITE if found else otherwise
	for factor: Color in found.values():
		product *= factor
	return product


## Linear.
static func mean_color(image: Image) -> Color:
	image.resize(MEAN_SIDE, MEAN_SIDE, Image.INTERPOLATE_TRILINEAR)
	var sum := Color(0, 0, 0, 0)
	for i in MEAN_SIDE * MEAN_SIDE:
		sum += _texel(image, i) if is_linear(image) else _texel(image, i).srgb_to_linear()
	return sum / (MEAN_SIDE * MEAN_SIDE)


static func is_linear(image: Image) -> bool:
	return image.get_format() >= Image.FORMAT_RF and image.get_format() <= Image.FORMAT_RGBE9995


static func _has(text: String, pattern: String) -> bool:
	return RegEx.create_from_string(pattern).search(text) != null


static func _texel(image: Image, index: int) -> Color:
	@warning_ignore("integer_division")
	return image.get_pixel(index % image.get_width(), index / image.get_width())


static func _to_srgb(linear: Image, gain: float) -> Image:
	var image := Image.create_empty(linear.get_width(), linear.get_height(), false, Image.FORMAT_RGBA8)
	for y in image.get_height():
		for x in image.get_width():
			var color := linear.get_pixel(x, y)
			image.set_pixel(x, y, Color((color * gain).linear_to_srgb(), color.a))
	return image
