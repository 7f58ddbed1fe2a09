## Turns a bake's files into one .lmbake: a plain LightmapGIData that holds its own textures.
@tool
extends RefCounted

const Request := preload("request.gd")

const EXTENSION := "lmbake"
## Texels that a lookup at the edge of a page reads beyond it.
const OVERHANG := 2
## Fades the ratios of darker light out. They are only rounding, and would tint bright neighbours.
const DARKEST := 1e-4
const MOST_RATIO := 16.0

## Godot keeps probes and layers in its renderer, and saves what it reads back from there. Headless
## that is nothing, and in Compatibility only 8 bits. So while a resource is saved, this script
## answers for those properties, and for `script` itself, so that it is not saved.
const STAND_IN := """@tool
extends Resource
var _stored := {}
func _get(property: StringName) -> Variant:
	return instance_from_id(0) if property == &"script" else _stored.get(str(property))
"""

var error := ""
var user_count := 0

var _files: Dictionary
var _size := Vector2i.ONE
var _layers: Array[Image] = []
var _masks: Array[Image] = []
var _properties := {}


## Named after the scene, so that baking a copy of a scene leaves the original's light alone.
static func path_for(gi: LightmapGI) -> String:
	var stem := (gi.owner if gi.owner else gi).scene_file_path.get_basename()
	if gi.owner and gi.owner.get_path_to(gi) != ^"LightmapGI":
		stem += "." + str(gi.owner.get_path_to(gi)).validate_filename()
	return stem + "." + EXTENSION


static func needed_files(files: Dictionary) -> Array[String]:
	var manifest := _parse(files, "manifest.json")
	var names: Array[String] = []
	for page: Dictionary in manifest.lightmaps:
		names.append_array(_light_files(page))
		if page.get("shadowmask"):
			names.append(page.shadowmask)
	names.append(manifest.probes)
	return names


static func _light_files(page: Dictionary) -> Array:
	return page.get("sh", [page.color])


static func _parse(files: Dictionary, file: String) -> Dictionary:
	var bytes: PackedByteArray = files[file]
	return JSON.parse_string(bytes.get_string_from_utf8())


## Touches no node, so that it can run on a thread.
func build(request: Request, files: Dictionary) -> void:
	_files = files
	var manifest := _parse(files, "manifest.json")
	var sizes: Array[Vector2] = []
	for page: Dictionary in manifest.lightmaps:
		var sides := PackedFloat32Array([page.width, page.height])
		sizes.append(Vector2(sides[0], sides[1]))
		_size = _size.max(Vector2i(sizes[-1]))
	for page: Dictionary in manifest.lightmaps:
		_add_page(page)
	if _layers.is_empty() and not error:
		error = "No mesh took a lightmap. Unshaded materials take none."
	var directional: bool = manifest.settings.directional == "sh"
	var probes := _parse(files, str(manifest.probes))
	_properties = {
		"uses_spherical_harmonics": directional,
		"_uses_packed_directional": directional,
		"user_data": _user_data(manifest, request.users, sizes),
		"probe_data": request.probes.data(probes, request.exposure),
	}


func install(gi: LightmapGI, path: String) -> bool:
	if error:
		return false
	_properties.lightmap_textures = _textures_of(_layers)
	_properties.shadowmask_textures = _textures_of(_masks)
	var stand_in := _stand_in(LightmapGIData.new(), _properties)
	var status := ResourceSaver.save(stand_in, path, ResourceSaver.FLAG_COMPRESS)
	var data: LightmapGIData = null
	if status == OK:
		data = ResourceLoader.load(path, "", ResourceLoader.CACHE_MODE_IGNORE)
	if not data:
		error = "%s cannot be written: %s." % [path, error_string(status)]
		return false
	data.take_over_path(path)
	gi.light_data = data
	gi.update_configuration_warnings()
	return true


static func _stand_in(resource: Resource, properties: Dictionary) -> Resource:
	var script := GDScript.new()
	script.source_code = STAND_IN
	script.reload()
	resource.set_script(script)
	resource.set("_stored", properties)
	return resource


static func _textures_of(images: Array[Image]) -> Array[TextureLayered]:
	var textures: Array[TextureLayered] = []
	if images:
		textures.append(_stand_in(Texture2DArray.new(), {"_images": images}))
	return textures


## Each user is a path, a rectangle, a layer and a sub-instance.
func _user_data(manifest: Dictionary, users: Dictionary[int, Array], sizes: Array[Vector2]) -> Array:
	var placed: Dictionary[int, Dictionary] = {}
	for surface: Dictionary in manifest.surfaces:
		var node: int = surface.node
		if users.has(node):
			placed[node] = surface
	var data := []
	for node in placed:
		var page: int = placed[node].lightmap
		var numbers: Array[float] = []
		var given: Array = placed[node].scale_offset
		numbers.assign(given)
		var share := sizes[page] / Vector2(_size)
		var place := Rect2(Vector2(numbers[2], numbers[3]) * share, Vector2(numbers[0], numbers[1]) * share)
		data.append_array([users[node][0], place, page, users[node][1]])
	user_count = placed.size()
	return data


func _add_page(page: Dictionary) -> void:
	var images: Array[Image] = []
	for file: String in _light_files(page):
		images.append(_decode(file))
	var mask := _decode(str(page.shadowmask)) if page.get("shadowmask") else null
	if error:
		return
	if images.size() == 1:
		_layers.append(_padded(images[0], Image.FORMAT_RGBE9995))
	else:
		var layers: Array[Image] = [images[0]]
		for axis: int in [2, 3, 1]:  # Godot's order is y, z, x.
			layers.append(_ratios(images[axis], images[0]))
		for layer in layers:
			_layers.append(_padded(layer, Image.FORMAT_RGBH))
	if mask:
		_masks.append(_padded(mask, Image.FORMAT_R8))


func _decode(file: String) -> Image:
	var image := Image.new()
	var bytes: PackedByteArray = _files[file]
	var is_png := file.get_extension() == "png"
	if (image.load_png_from_buffer(bytes) if is_png else image.load_exr_from_buffer(bytes)) != OK:
		error = "Godot cannot read the bake's %s." % file
	elif not is_png:
		image.convert(Image.FORMAT_RGBF)
	return image


## Godot reads constant × (1 + 8 (texel - 0.5) n) for each axis n of the normal.
static func _ratios(axis: Image, constant: Image) -> Image:
	var values := axis.get_data().to_float32_array()
	var constants := constant.get_data().to_float32_array()
	for i in values.size():
		values[i] = 0.5 + clampf(values[i] / (8 * constants[i] + DARKEST), -MOST_RATIO, MOST_RATIO)
	var size := axis.get_size()
	return Image.create_from_data(size.x, size.y, false, Image.FORMAT_RGBF, values.to_byte_array())


## All layers of a texture have one size, and Kiln's pages need not.
func _padded(image: Image, format: Image.Format) -> Image:
	var size := image.get_size()
	image.crop(_size.x, _size.y)
	for i in OVERHANG:
		image.blit_rect(image, Rect2i(size.x - 1, 0, 1, size.y), Vector2i(size.x + i, 0))
	for i in OVERHANG:
		image.blit_rect(image, Rect2i(0, size.y - 1, _size.x, 1), Vector2i(0, size.y + i))
	image.convert(format)
	return image
