## The BSP tree by which Godot finds the tetrahedron round a point.
##
## Planes across the axes narrow the search to a few tetrahedra. Those are tried in turn, face by
## face, and each miss leads on to the next. Godot asks only that a node's children come after it,
## so nodes can be shared, and no tetrahedra need a plane between them.
@tool
extends RefCounted

const FEW := 6
## A split must leave each side at most this share of the tetrahedra.
const WORST_SPLIT := 0.8
## Faces are moved outwards by this share of the bounds, so that rounding opens no cracks.
const SLACK := 1e-6

var bounds := AABB()
## Six words a node: a plane as four floats, and the children over and under it. A child of -1 - N
## is tetrahedron N.
var nodes := PackedInt32Array()

var _points: PackedVector3Array
var _corners: PackedInt32Array
var _lows := PackedVector3Array()
var _highs := PackedVector3Array()


func _init(points: PackedVector3Array, corners: PackedInt32Array) -> void:
	_points = points
	_corners = corners
	for i in range(0, corners.size(), 4):
		var low := points[corners[i]]
		var high := low
		for corner in corners.slice(i + 1, i + 4):
			low = low.min(points[corner])
			high = high.max(points[corner])
		_lows.append(low)
		_highs.append(high)
		bounds = bounds.merge(AABB(low, high - low)) if i else AABB(low, high - low)
	if _lows.size() == 1:
		_link(_add_node(Plane.PLANE_XZ), -1, -1)
	elif _lows:
		_build(PackedInt32Array(range(_lows.size())))


func _build(cells: PackedInt32Array) -> int:
	for axis: int in _axes_by_spread(cells) if cells.size() > FEW else []:
		var at := _median(cells, axis)
		var over := PackedInt32Array()
		var under := PackedInt32Array()
		for cell in cells:
			if _highs[cell][axis] > at:
				over.append(cell)
			if _lows[cell][axis] < at:
				under.append(cell)
		if maxi(over.size(), under.size()) <= WORST_SPLIT * cells.size():
			var node := _add_node(Plane(Basis()[axis], at))
			_link(node, _build(over), _build(under))
			return node
	return _chain(cells)


func _axes_by_spread(cells: PackedInt32Array) -> Array[int]:
	var box := AABB(_lows[cells[0]], Vector3.ZERO)
	for cell in cells:
		box = box.expand(_lows[cell])
	var longest := box.get_longest_axis_index()
	return [longest, (longest + 1) % 3, (longest + 2) % 3]


func _median(cells: PackedInt32Array, axis: int) -> float:
	var ends := PackedFloat32Array()
	for cell in cells:
		ends.append(_lows[cell][axis])
		ends.append(_highs[cell][axis])
	ends.sort()
	return ends[cells.size()]


## The last of them is taken on trust.
func _chain(cells: PackedInt32Array) -> int:
	var first := _node_count() if cells.size() > 1 else -1 - cells[0]
	for i in cells.size() - 1:
		var next := _node_count() + 4 if i < cells.size() - 2 else -1 - cells[-1]
		for face in 4:
			var node := _add_node(_face(cells[i], face))
			_link(node, next, node + 1 if face < 3 else -1 - cells[i])
	return first


## The one opposite a corner, facing outwards.
func _face(cell: int, corner: int) -> Plane:
	var points: Array[Vector3] = []
	for i in 4:
		points.append(_points[_corners[4 * cell + (corner + i) % 4]])
	var plane := Plane(points[1], points[2], points[3])
	plane = -plane if plane.is_point_over(points[0]) else plane
	plane.d += SLACK * (bounds.position.length() + bounds.size.length())
	return plane


func _node_count() -> int:
	@warning_ignore("integer_division")
	return nodes.size() / 6


func _add_node(plane: Plane) -> int:
	var words := PackedFloat32Array([plane.x, plane.y, plane.z, plane.d, 0, 0])
	nodes.append_array(words.to_byte_array().to_int32_array())
	return _node_count() - 1


func _link(node: int, over: int, under: int) -> void:
	nodes[6 * node + 4] = over
	nodes[6 * node + 5] = under
