#include "protocol/probe_mesh.h"

#include <stdlib.h>

static const double SLACK = 1e-9; // a weight this far below zero is rounding
enum { ARRIVED = -1, LEFT_HULL = -2 };

static void add_face(ProbeHull *hull, int32_t a, int32_t b, int32_t c) {
    if (hull->faces)
        hull->faces[hull->count] = (HullFace){.corners = {a, b, c}};
    hull->count++;
}

// Only counts while the hull has no memory.
static void list_faces(const ProbeMesh *mesh, ProbeHull *hull) {
    hull->count = 0;
    for (size_t cell = 0; cell < mesh->tetrahedron_count; cell++) {
        const int32_t *corners = mesh->tetrahedra[cell];
        for (int slot = 0; slot < 4; slot++)
            if (mesh->neighbours[cell][slot] < 0)
                add_face(hull, corners[(slot + 1) % 4], corners[(slot + 2) % 4], corners[(slot + 3) % 4]);
    }
    for (size_t i = 0; i < mesh->triangle_count; i++)
        add_face(hull, mesh->triangles[i][0], mesh->triangles[i][1], mesh->triangles[i][2]);
    if (hull->count == 0) // nothing joins the probes, so the nearest one serves
        for (int32_t probe = 0; probe < (int32_t)mesh->probe_count; probe++)
            add_face(hull, probe, probe, probe);
}

bool probe_mesh_prepare(ProbeMesh *mesh) {
    ProbeHull hull = {0};
    list_faces(mesh, &hull);
    hull.faces = hull.count ? calloc(hull.count, sizeof *hull.faces) : NULL;
    if (!hull.faces)
        return false;
    list_faces(mesh, &hull);
    probe_hull_arrange(&hull, mesh->positions);
    mesh->hull = hull;
    return true;
}

// Gives ARRIVED and the blend, or the next cell towards `position`, or LEFT_HULL where there is none.
static int32_t step_from(const ProbeMesh *mesh, size_t cell, Point position, ProbeBlend *blend) {
    Point corners[4];
    for (int slot = 0; slot < 4; slot++) {
        blend->probes[slot] = mesh->tetrahedra[cell][slot];
        corners[slot] = point_sub(mesh->positions[blend->probes[slot]], position);
    }
    double *weights = blend->weights, total = 0;
    point_origin_weights(corners, weights);
    for (int slot = 0; slot < 4; slot++)
        total += fmax(weights[slot], 0);
    bool is_inside = total > 0 && isfinite(total);
    int32_t next = LEFT_HULL;
    double lowest = 0;
    for (int slot = 0; slot < 4; slot++) {
        if (weights[slot] >= -SLACK * total)
            continue;
        is_inside = false;
        if (weights[slot] < lowest && mesh->neighbours[cell][slot] >= 0) {
            lowest = weights[slot];
            next = mesh->neighbours[cell][slot];
        }
    }
    for (int slot = 0; slot < 4 && is_inside; slot++)
        weights[slot] = fmax(weights[slot], 0) / total;
    return is_inside ? ARRIVED : next;
}

static bool try_every_cell(const ProbeMesh *mesh, Point position, uint32_t *cell, ProbeBlend *blend) {
    for (*cell = 0; *cell < mesh->tetrahedron_count; ++*cell)
        if (step_from(mesh, *cell, position, blend) == ARRIVED)
            return true;
    return false;
}

// A walk through Delaunay cells never circles. Through others it may, which Brent's method notices.
static bool walk(const ProbeMesh *mesh, Point position, uint32_t *cell, ProbeBlend *blend) {
    uint32_t landmark = *cell;
    for (uint64_t steps = 1;; steps++) {
        int32_t next = step_from(mesh, *cell, position, blend);
        if (next < 0)
            return next == ARRIVED;
        *cell = (uint32_t)next;
        if (*cell == landmark)
            return try_every_cell(mesh, position, cell, blend);
        if ((steps & (steps - 1)) == 0)
            landmark = *cell;
    }
}

static bool is_in_box(const HullFace *box, Point position) {
    return point_largest(point_max(point_sub(box->low, position), point_sub(position, box->high))) <= 0;
}

ProbeBlend probe_mesh_find(const ProbeMesh *mesh, Point position, uint32_t *hint) {
    if (*hint >= mesh->tetrahedron_count)
        *hint = 0;
    ProbeBlend blend;
    if (mesh->tetrahedron_count > 0 && is_in_box(&mesh->hull.faces[mesh->hull.count / 2], position) &&
        walk(mesh, position, hint, &blend))
        return blend;
    return probe_hull_nearest(&mesh->hull, mesh->positions, position);
}
