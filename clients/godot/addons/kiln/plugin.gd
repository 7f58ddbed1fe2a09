@tool
extends EditorPlugin

const BakePanel := preload("panel.gd")
const CommandLine := preload("command_line.gd")

var _panel: BakePanel
var _dock: EditorDock


func _enter_tree() -> void:
	_panel = BakePanel.new()
	scene_changed.connect(_panel.show_settings.unbind(1))
	_dock = EditorDock.new()
	_dock.title = "Kiln"
	_dock.default_slot = EditorDock.DOCK_SLOT_RIGHT_BL
	_dock.add_child(_panel)
	add_dock(_dock)
	if CommandLine.FLAG in OS.get_cmdline_user_args():
		add_child(CommandLine.new())


func _exit_tree() -> void:
	_panel.cancel()
	remove_dock(_dock)
	_dock.queue_free()
