## Builds the tests' scenes, each seen by the camera that godot_support.py describes.
extends SceneTree

@warning_ignore_start("untyped_declaration", "unsafe_call_argument", "unsafe_method_access", "unsafe_property_access")

var scene: Node3D
var gi: LightmapGI
var environment: Environment


func _initialize() -> void:
	for title in OS.get_cmdline_user_args():
		start(title)
		call(title)
		save(scene, title)
	quit()


func save(node: Node, title: String) -> void:
	var packed := PackedScene.new()
	packed.pack(node)
	ResourceSaver.save(packed, "res://%s.tscn" % title)
	node.free()


func start(title: String) -> void:
	scene = Node3D.new()
	scene.name = title
	gi = add(LightmapGI.new(), "LightmapGI", {quality = 0, bounces = 2, generate_probes_subdiv = 0})
	environment = with(Environment.new(), {background_mode = Environment.BG_COLOR, reflected_light_source = 1})
	add(WorldEnvironment.new(), "World", {environment = environment})
	var camera := add(Camera3D.new(), "Camera", {fov = 50})
	camera.transform = Transform3D(Basis.looking_at(Vector3(0, -6, -5)), Vector3(0, 6, 5))
	shape("Floor", with(PlaneMesh.new(), {size = Vector2(10, 10)}), Vector3.ZERO, paint(Color(0.8, 0.8, 0.8)))


func with(object: Object, properties: Dictionary) -> Variant:
	for key in properties:
		assert(key in object, key)
		object.set(key, properties[key])
	return object


func add(node: Node, title: String, properties := {}) -> Node:
	node.name = title
	scene.add_child(with(node, properties))
	node.owner = scene
	return node


## Matt, as Kiln's preview draws it.
func paint(color: Color, more := {}) -> StandardMaterial3D:
	var matt := {albedo_color = color, diffuse_mode = 1, specular_mode = 2, metallic_specular = 0}
	return with(StandardMaterial3D.new(), matt.merged(more))


func shape(title: String, mesh: PrimitiveMesh, at: Vector3, material: Material, more := {}) -> MeshInstance3D:
	with(mesh, {add_uv2 = true, material = material})
	return add(MeshInstance3D.new(), title, more.merged({mesh = mesh, position = at}))


func ball() -> SphereMesh:
	return with(SphereMesh.new(), {radius = 0.7, height = 1.4, radial_segments = 24, rings = 12})


func sun(more := {}) -> DirectionalLight3D:
	var usual := {rotation_degrees = Vector3(-50, 60, 0), light_energy = 0.6, light_bake_mode = Light3D.BAKE_STATIC}
	return add(DirectionalLight3D.new(), "Sun", more.merged(usual))


func stripes(colors: Array) -> ImageTexture:
	var image := Image.create_empty(16 * colors.size(), 16, false, Image.FORMAT_RGBA8)
	for i in colors.size():
		image.fill_rect(Rect2i(16 * i, 0, 16, 16), colors[i])
	return ImageTexture.create_from_image(image)


func shaded(code: String) -> ShaderMaterial:
	return with(ShaderMaterial.new(), {shader = with(Shader.new(), {code = code})})


func changed(mesh: PrimitiveMesh, array: Mesh.ArrayType, values: Variant) -> ArrayMesh:
	var arrays := mesh.get_mesh_arrays()
	arrays[array] = values
	var copy := ArrayMesh.new()
	copy.add_surface_from_arrays(Mesh.PRIMITIVE_TRIANGLES, arrays)
	copy.surface_set_material(0, mesh.material)
	return copy


func grid() -> GridMap:
	var library := MeshLibrary.new()
	library.create_item(0)
	library.set_item_mesh(0, with(BoxMesh.new(), {material = paint(Color.KHAKI)}))
	var map: GridMap = with(GridMap.new(), {name = "Grid", mesh_library = library, cell_size = Vector3.ONE})
	for cell in [Vector3i(-3, 0, -2), Vector3i(2, 0, -2)]:
		map.set_cell_item(cell, 0)
	return map


func use_sky(material: Material) -> void:
	with(environment, {background_mode = Environment.BG_SKY, sky = with(Sky.new(), {sky_material = material})})


## Every kind of mesh, on pages of several sizes.
func level() -> void:
	with(gi, {max_texture_size = 2048})
	gi.set_meta("kiln_settings", '{"atlas_size": 80}')
	use_sky(ProceduralSkyMaterial.new())
	sun()
	var striped := paint(Color.WHITE, {albedo_texture = stripes([Color.ORANGE, Color.TEAL]), uv1_scale = Vector3(2, 1, 1)})
	var crate := shape("Crate[1]", BoxMesh.new(), Vector3(-2, 0.5, 1), striped, {gi_lightmap_texel_scale = 2})
	add(MeshInstance3D.new(), "Mirrored", {mesh = crate.mesh, position = Vector3(0, 0.5, 1.5), scale = Vector3(-1, 1, 1),
		material_override = paint(Color.RED), gi_lightmap_texel_scale = 2})
	var glow := paint(Color.BLACK, {emission_enabled = true, emission = Color(0.2, 1, 0.2)})
	shape("Glow", with(BoxMesh.new(), {size = Vector3.ONE * 0.6}), Vector3(-0.5, 0.5, -0.5), glow)
	shape("Ball", ball(), Vector3(2, 0.7, 1), paint(Color.SKY_BLUE), {cast_shadow = 0, gi_lightmap_texel_scale = 2})
	shape("Hidden", BoxMesh.new(), Vector3(1, 1, 0), null, {visible = false})
	add(grid(), "Grid")
	add(CSGBox3D.new(), "Block", {position = Vector3(0.5, 0.5, -3)})
	for places in [[Vector3(-3.3, 0.5, 0)], [Vector3(-1, 0.5, -4), Vector3(3.5, 0.5, -4)]]:
		var many: MultiMesh = with(MultiMesh.new(), {transform_format = 1, mesh = crate.mesh, instance_count = places.size()})
		var buffer := PackedFloat32Array()
		for at in places:
			buffer.append_array([1, 0, 0, at.x, 0, 1, 0, at.y, 0, 0, 1, at.z])
		many.buffer = buffer
		add(MultiMeshInstance3D.new(), "Many%d" % places.size(), {multimesh = many, gi_lightmap_texel_scale = 2})


## Sheets under an overhead sun.
func materials() -> void:
	sun({rotation_degrees = Vector3(-90, 0, 0)})
	var halves := stripes([Color.WHITE, Color.TRANSPARENT])
	var glow := {emission_enabled = true, emission_texture = stripes([Color.BLUE, Color.RED])}
	var sheets := {
		Cut = paint(Color.WHITE, {albedo_texture = halves, transparency = BaseMaterial3D.TRANSPARENCY_ALPHA_SCISSOR}),
		Screen = paint(Color.BLACK, glow),
		Painted = paint(Color.WHITE, {vertex_color_use_as_albedo = true, vertex_color_is_srgb = true}),
		Ghost = paint(Color.WHITE),
	}
	for i in sheets.size():
		shape(sheets.keys()[i], PlaneMesh.new(), Vector3(2.1 * i - 3.15, 1.5, -1), sheets.values()[i])
	scene.get_node("Ghost").set_meta("kiln", {cast_shadows = false})
	var colors := PackedColorArray([Color.CORAL, Color.CORAL, Color.CORAL, Color.CORAL])
	scene.get_node("Painted").mesh = changed(scene.get_node("Painted").mesh, Mesh.ARRAY_COLOR, colors)


func overlapping() -> void:
	var uvs := PackedVector2Array([Vector2.ZERO, Vector2.RIGHT, Vector2.DOWN, Vector2.ZERO])
	scene.get_node("Floor").mesh = changed(scene.get_node("Floor").mesh, Mesh.ARRAY_TEX_UV2, uvs)


## Direct light alone, which Godot can also draw by itself.
func lamps() -> void:
	with(gi, {bounces = 0, texel_scale = 3, environment_mode = 0})
	environment.ambient_light_source = Environment.AMBIENT_SOURCE_DISABLED
	if ProjectSettings.get_setting("rendering/lights_and_shadows/use_physical_light_units"):
		scene.get_node("World").camera_attributes = with(CameraAttributesPractical.new(), {exposure_sensitivity = 20000})
	sun({light_energy = 0.05, light_color = Color(1, 0.6, 0.3), light_intensity_lux = 400})
	add(OmniLight3D.new(), "Omni*", {position = Vector3(-2, 1.5, 1), omni_range = 3, light_bake_mode = 1,
		light_color = Color(0.5, 1, 0.5), light_intensity_lumens = 5000, light_temperature = 4000})
	add(OmniLight3D.new(), "Steep", {position = Vector3(-2, 1.5, -2.5), omni_attenuation = 2.5, light_bake_mode = 1,
		light_intensity_lumens = 5000})
	add(SpotLight3D.new(), "Spot", {position = Vector3(2, 3, 0), rotation_degrees = Vector3(-90, 0, 0), spot_angle = 35,
		spot_attenuation = 0.5, spot_angle_attenuation = 0.5, light_bake_mode = 1, light_intensity_lumens = 1500,
		light_projector = stripes([Color.RED, Color.WHITE]), shadow_enabled = true})
	add(OmniLight3D.new(), "Culled", {position = Vector3(0, 1, 2), light_cull_mask = 2, light_bake_mode = 1})


func bumps() -> void:
	with(gi, {directional = true, environment_mode = 3, environment_custom_color = Color(0.1, 0.1, 0.2)})
	sun({light_color = Color(1, 0.7, 0.5)})
	add(OmniLight3D.new(), "Blue", {position = Vector3(-3, 2, -1), omni_range = 9, light_bake_mode = 1, light_color = Color(0.3, 0.5, 1)})
	var tilts := stripes([Color8(179, 128, 244), Color8(76, 128, 244), Color8(128, 179, 244), Color8(128, 76, 244)])
	with(scene.get_node("Floor").mesh.material, {normal_enabled = true, normal_texture = tilts, uv1_scale = Vector3(2, 1, 1)})
	shape("Ball", ball(), Vector3(0, 0.7, 0), paint(Color.WHITE), {gi_lightmap_texel_scale = 3})


## Godot's own shadows end before the floor begins. More lamps overlap than a mask has channels.
func mask() -> void:
	with(gi, {shadowmask_mode = 1, texel_scale = 2, environment_mode = 3, environment_custom_color = Color(0.1, 0.1, 0.1)})
	sun({light_bake_mode = Light3D.BAKE_DYNAMIC, shadow_enabled = true, directional_shadow_max_distance = 1})
	shape("Crate", with(BoxMesh.new(), {size = Vector3(1, 2, 2)}), Vector3(1, 1, 0), paint(Color.WHITE))
	for i in 5:
		add(OmniLight3D.new(), "Lamp%d" % i, {position = Vector3(-3, 1, -3), omni_range = 2, light_energy = 0.1})


## Compatibility adds a light with shadows to the rest as sRGB, so here there is no other light.
func dark_mask() -> void:
	mask()
	with(gi, {bounces = 0, environment_mode = 0})


func probes() -> void:
	gi.position = Vector3(3, 1, 2)
	with(gi, {generate_probes_subdiv = 2, quality = 1, environment_mode = 3, environment_custom_color = Color(0.1, 0.15, 0.3)})
	var glow := paint(Color.BLACK, {emission_enabled = true, emission = Color(1, 0.5, 0.2), emission_energy_multiplier = 2})
	shape("Wall", with(BoxMesh.new(), {size = Vector3(0.2, 4, 5)}), Vector3(-3, 2, 0), glow)
	add(LightmapProbe.new(), "Probe", {position = Vector3(-1.3, 1.7, 0.4)})
	shape("Near", ball(), Vector3(-1.2, 1.6, 0.3), paint(Color.WHITE), {gi_mode = 2})
	shape("Far", ball(), Vector3(2, 1.2, -1), paint(Color.WHITE), {gi_mode = 2})


## Godot draws a static light on a moving object by itself, so the probes must not hold it too.
func sunlit_probes() -> void:
	with(gi, {generate_probes_subdiv = 1, bounces = 0, environment_mode = 0})
	environment.ambient_light_source = Environment.AMBIENT_SOURCE_DISABLED
	sun()
	shape("Ball", ball(), Vector3(0, 1, 0), paint(Color.WHITE), {gi_mode = 2})


## The camera looks past a small floor, at the sky.
func sky_scene(material: Material) -> void:
	use_sky(material)
	with(environment, {sky_rotation = Vector3(1.2, 0.7, 0), background_energy_multiplier = 0.8})
	scene.get_node("Floor").scale = Vector3.ONE * 0.1
	gi.texel_scale = 0.3


func procedural() -> void:
	sky_scene(with(ProceduralSkyMaterial.new(), {sky_top_color = Color.BLUE, sky_energy_multiplier = 0.8, sky_curve = 0.4,
		use_debanding = false}))
	environment.sky_rotation = Vector3(-1.2, 0.7, 0)


func physical() -> void:
	sky_scene(with(PhysicalSkyMaterial.new(), {energy_multiplier = 2, use_debanding = false}))
	environment.sky_rotation = Vector3.ZERO
	scene.get_node("Camera").rotation_degrees = Vector3(20, 0, 0)
	sun({light_energy = 1, light_bake_mode = Light3D.BAKE_DYNAMIC})


func panorama() -> void:
	sky_scene(with(PanoramaSkyMaterial.new(), {panorama = stripes([Color.RED, Color.GREEN, Color.BLUE, Color.GRAY, Color.ORANGE])}))


## A red wall that glows blue at one end, under a sky that differs along each axis.
func shaders() -> void:
	sky_scene(shaded("shader_type sky; void sky() { COLOR = EYEDIR * 0.2 + 0.55; }"))
	environment.background_energy_multiplier = 1
	var material := shaded("""shader_type spatial; render_mode specular_disabled; uniform vec3 albedo : source_color;
		void fragment() { ALBEDO = albedo; SPECULAR = 0.0; EMISSION = vec3(0.0, 0.0, step(0.5, UV.x) * 0.5); }""")
	material.set_shader_parameter("albedo", Color(0.8, 0.3, 0.1))
	shape("Wall", PlaneMesh.new(), Vector3(0, 1, 0), material, {gi_lightmap_texel_scale = 6})


## Nothing has UV2: a primitive, a mesh of arrays, and an imported file.
func bare() -> void:
	sun()
	scene.get_node("Floor").mesh.add_uv2 = false
	var arrays := ArrayMesh.new()
	arrays.add_surface_from_arrays(Mesh.PRIMITIVE_TRIANGLES, BoxMesh.new().get_mesh_arrays())
	arrays.surface_set_material(0, paint(Color.WHITE))
	add(MeshInstance3D.new(), "Arrays", {mesh = arrays, position = Vector3(2, 0.5, 0)})
	add(load("res://prop.glb").instantiate(), "Prop", {position = Vector3(-2, 0.5, 0)})


## A GridMap within an instanced scene, on a floor without UV2.
func nested() -> void:
	sun()
	scene.get_node("Floor").mesh.add_uv2 = false
	var room: Node3D = with(Node3D.new(), {name = "Room"})
	var cells := grid()
	room.add_child(cells)
	cells.owner = room
	save(room, "room")
	add(load("res://room.tscn").instantiate(PackedScene.GEN_EDIT_STATE_INSTANCE), "Room")


## What the manual gives for a project without the add-on.
func by_script() -> void:
	scene.get_node("Floor").free()
	gi.free()
	add(Node3D.new(), "Bake", {position = Vector3(-50, 0, 0)}).set_script(load("res://manual.gd"))


func by_shader() -> void:
	var manifest = JSON.parse_string(FileAccess.get_file_as_string("res://bake/manifest.json"))
	var surface = manifest.surfaces[0]
	var material := shaded(FileAccess.get_file_as_string("res://manual.glsl"))
	material.set_shader_parameter("albedo", Color(0.5, 0.5, 0.5).linear_to_srgb())
	material.set_shader_parameter("lightmap", load("res://bake/" + manifest.lightmaps[surface.lightmap].color))
	var place = surface.scale_offset
	var ground := scene.get_node("Floor")
	var imported = load("res://bake/scene.glb").instantiate()
	with(ground, {mesh = imported.find_child("Floor").mesh, material_override = material})
	imported.free()
	ground.set("instance_shader_parameters/scale_offset", Vector4(place[0], place[1], place[2], place[3]))


## For picture.py. Godot's importer makes the example's lights π times too bright.
func courtyard() -> void:
	scene.get_node("Floor").free()
	scene.get_node("Camera").free()
	var yard := add(load("res://courtyard.glb").instantiate(PackedScene.GEN_EDIT_STATE_INSTANCE), "Courtyard")
	scene.set_editable_instance(yard, true)
	for light in yard.find_children("*", "Light3D"):
		with(light, {light_bake_mode = Light3D.BAKE_STATIC, light_energy = light.light_energy / PI})
	with(gi, {quality = 1, bounces = 4, texel_scale = 4})
	with(environment, {background_color = Color(0.2, 0.31, 0.58).linear_to_srgb(), tonemap_mode = 0})


func fresh() -> void:
	gi.free()
	sun()
	shape("Crate", BoxMesh.new(), Vector3(0, 0.5, 0), paint(Color.WHITE))
