## Speaks Kiln's HTTP API without holding the editor up. After a failure, `error` says why.
@tool
extends RefCounted

const SILENCE_MSEC := 120_000
const MSEC_A_FRAME := 15
const ADDRESS := r"^(?:(https?)://)?(?:\[([0-9a-fA-F:.]+)\]|([\w.-]+))(?::(\d{1,5}))?(/\S*)?$"

var server: String
var error := ""
## Of the last reply, or 0 where there was none.
var status := 0
## Ends the request under way, unless it is one that starts or stops a job.
var cancelled := false

var _token: String
var _http := HTTPClient.new()
var _prefix := ""
var _insisting := false
var _last_sign := 0
var _frame_start := 0


static func default_server() -> String:
	var given := OS.get_environment("KILN_SERVER")
	return given if given else "http://127.0.0.1:7878"


static func sha256(bytes: PackedByteArray) -> String:
	var context := HashingContext.new()
	context.start(HashingContext.HASH_SHA256)
	if bytes:
		context.update(bytes)
	return context.finish().hex_encode()


func _init(address: String, token: String) -> void:
	server = address.strip_edges()
	_token = token.strip_edges()
	_http.read_chunk_size = 1 << 20


## Returns the blob's id.
func upload(bytes: PackedByteArray) -> String:
	var id := sha256(bytes)
	await _request(HTTPClient.METHOD_HEAD, "/v1/blobs/" + id)
	if error and status:
		await _request(HTTPClient.METHOD_POST, "/v1/blobs", bytes)
	return id


func submit(request: Dictionary) -> Dictionary:
	var body := JSON.stringify(request, "", true, true).to_utf8_buffer()
	return _as_job(await _request(HTTPClient.METHOD_POST, "/v1/jobs", body, true))


## The job, once it has ended or a moment has passed.
func poll(id: String) -> Dictionary:
	return _as_job(await _request(HTTPClient.METHOD_GET, "/v1/jobs/%s?wait=0.25" % id.uri_encode()))


func cancel_job(id: String) -> void:
	await _request(HTTPClient.METHOD_POST, "/v1/jobs/%s/cancel" % id.uri_encode(), [], true)


func delete_unless_pinned(id: String) -> void:
	var job := await poll(id)
	if not error and not job.get("pinned"):
		await _request(HTTPClient.METHOD_DELETE, "/v1/jobs/" + id.uri_encode())


func download(job: Dictionary, file: String) -> PackedByteArray:
	var id: String = job.id
	var path := "/v1/jobs/%s/files/%s" % [id.uri_encode(), file.uri_encode()]
	var bytes := await _request(HTTPClient.METHOD_GET, path)
	for entry: Dictionary in job.files:
		if not error and entry.name == file and entry.sha256 != sha256(bytes):
			error = "%s was damaged on its way from %s. Bake again." % [file, server]
	return bytes


func _as_job(body: PackedByteArray) -> Dictionary:
	var job := _parse(body)
	if not error and not job.has_all(["id", "state"]):
		error = "%s does not answer as a Kiln server does." % server
	return job


func _parse(body: PackedByteArray) -> Dictionary:
	var json := JSON.new()
	var parsed := json.parse(body.get_string_from_utf8()) == OK and json.data is Dictionary
	return json.data if parsed else {}


func _request(
	method: HTTPClient.Method, path: String, body: PackedByteArray = [], insist := false
) -> PackedByteArray:
	error = ""
	status = 0
	_insisting = insist
	_last_sign = Time.get_ticks_msec()
	var reply := PackedByteArray()
	if await _connect():
		var headers: Array[String] = ["Content-Length: %d" % body.size()]
		if _token:
			headers.append("Authorization: Bearer " + _token)
		_http.request_raw(method, _prefix + path, headers, body)
		reply = await _receive()
	_http.close()
	if not error and status >= 300:
		error = _refusal(reply)
	return reply


func _connect() -> bool:
	var parts := RegEx.create_from_string(ADDRESS).search(server)
	if not parts:
		error = '"%s" is no address of a server. Give one such as http://127.0.0.1:7878.' % server
		return false
	if RegEx.create_from_string(r"[^ -~]").search(_token):
		error = "The token holds a character that no token has. Paste it again."
		return false
	var port := parts.get_string(4).to_int() if parts.get_string(4) else -1
	var tls := TLSOptions.client() if parts.get_string(1) == "https" else null
	_prefix = parts.get_string(5).trim_suffix("/")
	_http.connect_to_host(parts.get_string(2) + parts.get_string(3), port, tls)
	await _poll_while([HTTPClient.STATUS_RESOLVING, HTTPClient.STATUS_CONNECTING])
	if _http.get_status() == HTTPClient.STATUS_TLS_HANDSHAKE_ERROR:
		error = "%s has no certificate that Godot trusts." % server
	elif not error and _http.get_status() != HTTPClient.STATUS_CONNECTED:
		error = "Nothing answers at %s. Run `kilnd` in a terminal, or name another server." % server
	return not error


func _receive() -> PackedByteArray:
	await _poll_while([HTTPClient.STATUS_REQUESTING])
	var code := _http.get_response_code() if _http.has_response() else 0
	var body := PackedByteArray()
	while not error and _http.get_status() == HTTPClient.STATUS_BODY:
		var chunk := _http.read_response_body_chunk()
		body.append_array(chunk)
		if chunk:
			_last_sign = Time.get_ticks_msec()
		await _pause()
	if not error and (code == 0 or _http.get_status() == HTTPClient.STATUS_CONNECTION_ERROR):
		error = "The connection to %s broke. See whether kilnd still runs." % server
	status = 0 if error else code
	return body


func _poll_while(states: Array[HTTPClient.Status]) -> void:
	while not error and _http.get_status() in states:
		_http.poll()
		await _pause()


## An idle editor has few frames a second, so each of them gets many polls.
func _pause() -> void:
	if Time.get_ticks_msec() - _frame_start < MSEC_A_FRAME:
		OS.delay_usec(300)
	else:
		await (Engine.get_main_loop() as SceneTree).process_frame
		_frame_start = Time.get_ticks_msec()
	if cancelled and not _insisting:
		error = "Cancelled."
	elif Time.get_ticks_msec() - _last_sign > SILENCE_MSEC:
		error = "%s has stopped answering." % server


func _refusal(body: PackedByteArray) -> String:
	if status == HTTPClient.RESPONSE_UNAUTHORIZED:
		return "%s needs a valid token. Give it in the dock, or as KILN_TOKEN." % server
	var refusal: Variant = _parse(body).get("error")
	if refusal is Dictionary:
		var members: Dictionary = refusal
		return str(members.get("message"))
	return "%s answered with the status %d." % [server, status]
