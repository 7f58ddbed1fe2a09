// Finds the probes to blend at a position. Nothing here exits, and lookups change nothing, so any number of
// threads may share a mesh.
#ifndef KILN_PROTOCOL_PROBE_MESH_H
#define KILN_PROTOCOL_PROBE_MESH_H

#include "protocol/probe_hull.h"

// The arrays are those of probes.json, and stay the caller's. There is at least one probe, and every index is
// in range. Beyond that they may be nonsense: lookups still end, with weights that sum to 1.
typedef struct ProbeMesh {
    Point *positions;
    int32_t (*tetrahedra)[4], (*neighbours)[4], (*triangles)[3];
    size_t probe_count, tetrahedron_count, triangle_count;
    ProbeHull hull; // from probe_mesh_prepare(), for probe_hull_free()
} ProbeMesh;

// False without memory.
bool probe_mesh_prepare(ProbeMesh *mesh);

// Outside the hull, gives the blend at its nearest point. The walk starts from the tetrahedron *hint, which
// may have any value, and leaves there where it ended.
ProbeBlend probe_mesh_find(const ProbeMesh *mesh, Point position, uint32_t *hint);

#endif
