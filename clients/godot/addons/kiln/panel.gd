## The dock's controls.
@tool
extends VBoxContainer

const Baker := preload("baker.gd")
const Client := preload("client.gd")
const Survey := preload("survey.gd")
const Unwrap := preload("unwrap.gd")

var _server := LineEdit.new()
var _token := LineEdit.new()
var _settings := TextEdit.new()
var _bake := Button.new()
var _cancel := Button.new()
var _unwrap := Button.new()
var _afresh := CheckBox.new()
var _progress := ProgressBar.new()
var _messages := RichTextLabel.new()
var _baker: Baker


func _ready() -> void:
	name = "KilnPanel"
	var buttons := HBoxContainer.new()
	add_child(buttons)
	_add_button(buttons, _bake, "Bake", "Bakes the LightmapGI, and adds one if need be.", _on_bake)
	_add_button(buttons, _cancel, "Cancel", "Keeps the earlier bake.", cancel)
	_add_button(buttons, _unwrap, "Add UV2", "Unwraps static meshes that have no UV2.", _on_unwrap)
	_cancel.disabled = true
	_add(_afresh, "Afresh")
	_afresh.text = "Afresh"
	_afresh.tooltip_text = "Takes nothing from the last bake. This is slower, and best before you ship."
	_add(_progress, "Progress")
	_progress.max_value = 1
	_progress.step = 0.001
	_add(_messages, "Messages")
	_messages.size_flags_vertical = SIZE_EXPAND_FILL
	_messages.custom_minimum_size.y = 60 * EditorInterface.get_editor_scale()
	_messages.selection_enabled = true
	_add_fields()
	EditorInterface.get_selection().selection_changed.connect(show_settings)
	show_settings()


func cancel() -> void:
	if _baker:
		_baker.cancel()


func show_settings() -> void:
	var gi := _chosen()
	var text: String = gi.get_meta(Baker.SETTINGS_KEY, "") if gi else ""
	if text != _settings.text:
		_settings.text = text


func _add_fields() -> void:
	var editor := EditorInterface.get_editor_settings()
	_add(_settings, "Settings")
	_settings.placeholder_text = 'More settings, as {"samples": 512}'
	_settings.custom_minimum_size.y = 60 * EditorInterface.get_editor_scale()
	_settings.text_changed.connect(_store_settings)
	_add(_server, "Server")
	_server.tooltip_text = "The address of kilnd."
	_server.placeholder_text = Client.default_server()
	_server.text = editor.get_project_metadata("kiln", "server", "")
	_server.text_changed.connect(
		func(text: String) -> void: editor.set_project_metadata("kiln", "server", text)
	)
	_add(_token, "Token")
	_token.placeholder_text = "Token, if the server needs one"
	_token.secret = true
	_token.text = OS.get_environment("KILN_TOKEN")


func _add(control: Control, title: String) -> void:
	control.name = title
	add_child(control)


func _add_button(row: Control, button: Button, text: String, tip: String, action: Callable) -> void:
	button.name = text
	button.text = text
	button.tooltip_text = tip
	button.size_flags_horizontal = SIZE_EXPAND_FILL
	button.pressed.connect(action)
	row.add_child(button)


## The scene's selected LightmapGI, or else its first.
func _chosen() -> LightmapGI:
	var all := Survey.lightmap_nodes(EditorInterface.get_edited_scene_root())
	for node in EditorInterface.get_selection().get_selected_nodes():
		if node is LightmapGI and all.has(node):
			return node
	return null if all.is_empty() else all[0]


func _store_settings() -> void:
	var gi := _chosen()
	if gi and gi.get_meta(Baker.SETTINGS_KEY, "") != _settings.text:
		gi.set_meta(Baker.SETTINGS_KEY, _settings.text)
		EditorInterface.mark_scene_as_unsaved()


func _add_lightmap_node(root: Node) -> LightmapGI:
	var gi := LightmapGI.new()
	var history := EditorInterface.get_editor_undo_redo()
	history.create_action("Add LightmapGI", UndoRedo.MERGE_DISABLE, root)
	history.add_do_method(root, "add_child", gi, true)
	history.add_do_property(gi, "owner", root)
	history.add_do_reference(gi)
	history.add_undo_method(root, "remove_child", gi)
	history.commit_action()
	return gi


func _on_bake() -> void:
	var root := EditorInterface.get_edited_scene_root()
	if not root or root.scene_file_path.is_empty():
		_messages.text = "Save the scene first. Its lightmaps are stored beside it."
		return
	var gi := _chosen() if _chosen() else _add_lightmap_node(root)
	_store_settings()
	var server := _server.text if _server.text.strip_edges() else Client.default_server()
	var baker := Baker.new(Client.new(server, _token.text))
	baker.progressed.connect(_on_progress)
	_set_baker(baker)
	var baked := await baker.bake(gi, _afresh.button_pressed)
	_set_baker(null)
	_progress.value = 1 if baked else 0
	_messages.text = "\n\n".join([baker.outcome] + baker.warnings)
	# Saving also makes the editor show the new light in scenes that instance this one.
	if baked:
		_mark_unsaved(gi)


## A scene in another tab is out of the tree, and only the current one can be marked.
func _mark_unsaved(gi: LightmapGI) -> void:
	if gi.is_inside_tree():
		EditorInterface.mark_scene_as_unsaved()
	else:
		gi.tree_entered.connect(_mark_unsaved.bind(gi), CONNECT_ONE_SHOT | CONNECT_DEFERRED)


func _set_baker(baker: Baker) -> void:
	_baker = baker
	_bake.disabled = baker != null
	_unwrap.disabled = baker != null
	_cancel.disabled = baker == null


func _on_progress(stage: String, share: float) -> void:
	_messages.text = stage
	_progress.value = share


func _on_unwrap() -> void:
	if EditorInterface.get_edited_scene_root():
		_messages.text = "\n\n".join(Unwrap.add_missing())
