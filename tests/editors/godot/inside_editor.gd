## A plugin that uses the dock as a person would, and writes what it saw to report.json.
@tool
extends EditorPlugin

@warning_ignore_start("untyped_declaration", "unsafe_call_argument", "unsafe_method_access", "unsafe_property_access")

var report := {}
var panel: Control


func _ready() -> void:
	await EditorInterface.get_resource_filesystem().sources_changed
	await get_tree().process_frame
	panel = get_tree().root.find_child("KilnPanel", true, false)
	await open("fresh")
	await type("Settings", '{"samples": 16, "bounces": 1}')
	await bake("first")
	EditorInterface.get_edited_scene_root().get_node("Crate").position.x += 1
	await bake("second")
	await cancel()
	await type("Settings", '{"sampels": 1}')
	await bake("refused")
	await type("Settings", '{"uvs": "auto"}')
	await bake("fixed")
	await type("Settings", "{samples")
	await bake("malformed")
	await type("Settings", '{"samples": 16}')
	EditorInterface.save_scene()
	note("saved")
	await open("bare")
	await bake("bare")
	click("Add UV2")
	await bake("unwrapped")
	EditorInterface.save_scene()
	await open("shaders")
	report.other_settings = control("Settings").text
	click("Bake")
	await open("fresh")  # A bake goes on while another scene is shown.
	await finish("shaders")
	await open("shaders")
	EditorInterface.save_scene()
	FileAccess.open("res://report.json", FileAccess.WRITE).store_string(JSON.stringify(report))
	get_tree().quit()


func open(title: String) -> void:
	EditorInterface.open_scene_from_path("res://%s.tscn" % title)
	await get_tree().process_frame
	await get_tree().process_frame


func control(title: String) -> Control:
	return panel.find_child(title, true, false)


func type(title: String, text: String) -> void:
	control(title).select_all()
	control(title).insert_text_at_caret(text)
	await get_tree().process_frame


func click(title: String) -> void:
	for pressed in [true, false]:
		var event := InputEventMouseButton.new()
		event.button_index = MOUSE_BUTTON_LEFT
		event.pressed = pressed
		event.position = control(title).get_global_rect().get_center()
		get_viewport().push_input(event)


func note(step: String) -> void:
	report[step] = {message = control("Messages").text, file = FileAccess.get_sha256("res://fresh.lmbake")}


func finish(step: String) -> void:
	while control("Bake").disabled:
		await get_tree().process_frame
	note(step)


func bake(step: String) -> void:
	click("Bake")
	await finish(step)


func cancel() -> void:
	await type("Settings", '{"samples": 1000000, "light_cache": false, "texels_per_unit": 30}')
	click("Bake")
	while control("Bake").disabled and control("Progress").value == 0:
		await get_tree().process_frame
	report.progress = [control("Messages").text, control("Progress").value]
	click("Cancel")
	await finish("cancelled")
