## Writes a glTF whose buffer and images are files of their own, so that each is uploaded only once.
## Godot's exporter would rename and split nodes, and reads no textures headless.
@tool
extends RefCounted

const Client := preload("client.gd")

const FLOAT := 5126
const UNSIGNED_INT := 5125
const CLAMP := 33071
const REPEAT := 10497
const GEOMETRY := "geometry.bin"
const PLAIN_FORMATS: Array[String] = ["png", "jpg", "jpeg", "webp"]

var files: Dictionary[String, PackedByteArray] = {}

var _lists: Dictionary[String, Array] = {}
var _known: Dictionary[Array, int] = {}
var _buffer := PackedByteArray()
var _image_files: Dictionary[Texture2D, String] = {}


## A copy that scripts can read, or null for a texture that only the GPU has.
static func pixels_of(texture: Texture2D) -> Image:
	var image := texture.get_image() if texture else null
	if not image or image.is_empty():
		return null
	image = image.duplicate()
	if image.is_compressed() and image.decompress() != OK:
		return null
	image.clear_mipmaps()
	return image


static func rgb(color: Color) -> Array[float]:
	return [maxf(color.r, 0), maxf(color.g, 0), maxf(color.b, 0)]


static func xyz(vector: Vector3) -> Array[float]:
	return [vector.x, vector.y, vector.z]


## Returns the item's index.
func append(list: String, item: Dictionary) -> int:
	var items: Array = _lists.get_or_add(list, [])
	items.append(item)
	return items.size() - 1


## The same, but equal items are stored once.
func share(list: String, item: Dictionary) -> int:
	if not _known.has([list, item]):
		_known[[list, item]] = append(list, item)
	return _known[[list, item]]


func add_node(title: String, mesh: int, transform: Transform3D, settings: Dictionary) -> int:
	var matrix: Array[float] = []
	for column: Vector3 in [transform.basis.x, transform.basis.y, transform.basis.z, transform.origin]:
		matrix.append_array(xyz(column))
		matrix.append(0.0)
	matrix[-1] = 1.0
	return append("nodes", {"name": title, "mesh": mesh, "matrix": matrix, "extras": {"kiln": settings}})


## A primitive without a material or colours.
func add_geometry(surface: Array) -> Dictionary:
	var points: PackedVector3Array = surface[Mesh.ARRAY_VERTEX]
	var attributes := {"POSITION": _add_floats(points.to_byte_array(), 3, _bounds_of(points))}
	if surface[Mesh.ARRAY_NORMAL]:
		var normals: PackedVector3Array = surface[Mesh.ARRAY_NORMAL]
		attributes.NORMAL = _add_floats(normals.to_byte_array(), 3)
	if surface[Mesh.ARRAY_TANGENT]:
		var tangents: PackedFloat32Array = surface[Mesh.ARRAY_TANGENT]
		attributes.TANGENT = _add_floats(tangents.to_byte_array(), 4)
	var uvs := PackedVector2Array()
	uvs.resize(points.size())
	uvs = surface[Mesh.ARRAY_TEX_UV] if surface[Mesh.ARRAY_TEX_UV] else uvs
	attributes.TEXCOORD_0 = _add_floats(uvs.to_byte_array(), 2)
	if surface[Mesh.ARRAY_TEX_UV2]:
		uvs = surface[Mesh.ARRAY_TEX_UV2]
		attributes.TEXCOORD_1 = _add_floats(uvs.to_byte_array(), 2)
	var indices: PackedInt32Array = surface[Mesh.ARRAY_INDEX]
	return {"attributes": attributes, "indices": _add_indices(indices)}


func add_colors(given: PackedColorArray, srgb: bool) -> int:
	var colors := given.duplicate()
	for i in colors.size() if srgb else 0:
		colors[i] = colors[i].srgb_to_linear()
	return _add_floats(colors.to_byte_array(), 4)


## Returns the name of its file, or nothing if it cannot be read. An imported picture goes as its
## source file, which compression has not touched.
func add_texture_file(texture: Texture2D) -> String:
	if not _image_files.has(texture):
		var path := texture.resource_path
		var format := path.get_extension().to_lower()
		if format in PLAIN_FORMATS and FileAccess.file_exists(path):
			_image_files[texture] = _add_file(FileAccess.get_file_as_bytes(path), format)
		else:
			var image := pixels_of(texture)
			_image_files[texture] = add_image_file(image) if image else ""
	return _image_files[texture]


func add_image_file(image: Image) -> String:
	image.convert(Image.FORMAT_RGBA8)
	return _add_file(image.save_png_to_buffer(), "png")


func add_texture(file: String, repeat: bool) -> int:
	var wrapping := REPEAT if repeat else CLAMP
	var sampler := share("samplers", {"wrapS": wrapping, "wrapT": wrapping})
	return share("textures", {"source": share("images", {"uri": file}), "sampler": sampler})


func finish() -> PackedByteArray:
	files[GEOMETRY] = _buffer
	append("buffers", {"uri": GEOMETRY, "byteLength": _buffer.size()})
	append("scenes", {"nodes": range(_lists["nodes"].size())})
	var document := {"asset": {"version": "2.0", "generator": "Kiln for Godot"}, "scene": 0}
	document.extensionsUsed = [
		"KHR_materials_emissive_strength", "KHR_materials_unlit", "KHR_texture_transform"
	]
	document.merge(_lists)
	return JSON.stringify(document, "", true, true).to_utf8_buffer()


func _add_file(bytes: PackedByteArray, format: String) -> String:
	var file := "%s.%s" % [Client.sha256(bytes).left(16), format]
	files[file] = bytes
	return file


static func _bounds_of(points: PackedVector3Array) -> Dictionary:
	var low := points[0]
	var high := low
	for point in points:
		low = low.min(point)
		high = high.max(point)
	return {"min": xyz(low), "max": xyz(high)}


## Godot's front faces are clockwise, and glTF's are not.
func _add_indices(given: PackedInt32Array) -> int:
	var indices := given.slice(0, given.size() - given.size() % 3)
	indices.reverse()
	var accessor := {"componentType": UNSIGNED_INT, "type": "SCALAR", "count": indices.size()}
	return _add_accessor(indices.to_byte_array(), accessor)


func _add_floats(bytes: PackedByteArray, width: int, more := {}) -> int:
	@warning_ignore("integer_division")
	var accessor := {"componentType": FLOAT, "type": "VEC%d" % width, "count": bytes.size() / (4 * width)}
	return _add_accessor(bytes, accessor.merged(more))


func _add_accessor(bytes: PackedByteArray, accessor: Dictionary) -> int:
	var view := {"buffer": 0, "byteOffset": _buffer.size(), "byteLength": bytes.size()}
	accessor.bufferView = append("bufferViews", view)
	_buffer.append_array(bytes)
	return append("accessors", accessor)
