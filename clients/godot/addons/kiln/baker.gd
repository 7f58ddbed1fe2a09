## One bake of a LightmapGI. Nothing of the earlier bake changes until all of the new one is here.
@tool
extends RefCounted

signal progressed(stage: String, share: float)

const Client := preload("client.gd")
const LightmapFile := preload("lightmap_file.gd")
const Request := preload("request.gd")

## The LightmapGI's metadata that holds further settings, as JSON.
const SETTINGS_KEY := "kiln_settings"
## The section of the editor's metadata that has the job behind each file.
const JOBS := "kiln_jobs"
const UV2_ADVICE := (
	"\nIn Godot, TEXCOORD_1 is UV2. To make a new one, set the file's Light Baking to Static Lightmaps "
	+ "in the Import dock, or choose Mesh > Unwrap UV2."
)

## What was done, or what went wrong.
var outcome := ""
var warnings: Array[String] = []
## Whether the scene must be saved for the bake to show in it.
var scene_changed := false

var _client: Client
var _request := Request.new(warnings)


func _init(client: Client) -> void:
	_client = client


func cancel() -> void:
	_client.cancelled = true


## `afresh` takes nothing from the last bake. `settings` is JSON that is laid over the node's own.
func bake(gi: LightmapGI, afresh: bool, settings := "") -> bool:
	var path := LightmapFile.path_for(gi)
	var last_job: String = EditorInterface.get_editor_settings().get_project_metadata(JOBS, path, "")
	progressed.emit("Reading the scene", 0)
	_request.read(gi, [str(gi.get_meta(SETTINGS_KEY, "")), settings])
	if _request.error:
		return _fail(_request.error)
	var job := await _submit(path.get_file(), "" if afresh else last_job)
	job = await _follow(job) if job else job
	var files := await _download(job) if job else {}
	if files.is_empty():
		return false
	progressed.emit("Storing the lightmaps", 1)
	var file := LightmapFile.new()
	await _in_background(file.build.bind(_request, files))
	if _client.cancelled or not is_instance_valid(gi):
		return _fail("The LightmapGI was closed or deleted during the bake.")
	var before := gi.light_data.resource_path if gi.light_data else ""
	if not file.install(gi, path):
		return _fail(file.error)
	EditorInterface.get_editor_settings().set_project_metadata(JOBS, path, job.id)
	scene_changed = before != path or _request.survey.made_grid_meshes
	var verb := "Rebaked" if job.get("base") else "Baked"
	outcome = "%s %d %s into %s." % [verb, file.user_count, "mesh" if file.user_count == 1 else "meshes", path]
	if last_job:
		await _client.delete_unless_pinned(last_job)
	return true


func _fail(reason: String) -> bool:
	outcome = "Cancelled." if _client.cancelled else reason
	return false


func _submit(title: String, base: String) -> Dictionary:
	var blobs := {}
	for file in _request.files:
		progressed.emit("Sending the scene", 0)
		blobs[file] = await _client.upload(_request.files[file])
		if _client.error:
			_fail(_client.error)
			return {}
	var body := {"name": title, "scene": blobs[Request.SCENE], "files": blobs}
	body.settings = _request.settings
	blobs.erase(Request.SCENE)
	var job := await _client.submit(body.merged({"base": base})) if base else {}
	# The base may be gone, or be another server's.
	if not base or _client.status in [403, 404, 409]:
		job = await _client.submit(body)
	if _client.error:
		_fail(_client.error)
		return {}
	return job


## Returns the job if it ends well.
func _follow(submitted: Dictionary) -> Dictionary:
	var id: String = submitted.id
	var job := submitted
	while not _client.error and job.state in ["queued", "running"]:
		var stage := "Baking: %s" % job.stage if job.state == "running" else "Waiting in the queue"
		progressed.emit(stage, job.progress)
		job = await _client.poll(id)
	if _client.error:
		_fail(_client.error)
		if _client.cancelled:
			await _client.cancel_job(id)
		return {}
	for warning: Dictionary in job.warnings:
		warnings.append(warning.message)
	if job.state == "done":
		return job
	var reason := str(job.error.message) if job.error else "The job was cancelled on the server."
	_fail(reason + UV2_ADVICE if "TEXCOORD_1" in reason else reason)
	return {}


## The manifest, and the files of it that Godot has a use for.
func _download(job: Dictionary) -> Dictionary:
	progressed.emit("Fetching the lightmaps", 1)
	var files := {"manifest.json": await _client.download(job, "manifest.json")}
	if not _client.error:
		for file in LightmapFile.needed_files(files):
			files[file] = await _client.download(job, file)
			if _client.error:
				break
	if _client.error:
		_fail(_client.error)
		return {}
	return files


func _in_background(work: Callable) -> void:
	var thread := Thread.new()
	thread.start(work)
	while thread.is_alive():
		await (Engine.get_main_loop() as SceneTree).process_frame
	thread.wait_to_finish()
