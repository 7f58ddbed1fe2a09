#include "bakers/probes/flat_cells.h"

#include "bakers/core/sampling.h"
#include "protocol/alloc.h"

enum { MOST_REBUILDS = 4 };
static const double FLAT_SHARE = 1e-4;   // a flat cell's height, over its shortest edge
static const double WEIGHT_SHARE = 1e-2; // the most that a site weighs, over its shortest edge squared
static const double WEIGHT_MARGIN = 1e4; // how far weights outdo the rounding

typedef struct Exudation {
    Site *sites;
    size_t site_count;
    double noise;
    Delaunay mesh;
    bool *is_flat;  // by cell
    double tallest; // of the flat cells
} Exudation;

static double edge_length(const Exudation *exudation, int32_t a, int32_t b) {
    return point_length(point_sub(exudation->sites[a].at, exudation->sites[b].at));
}

static bool judge_cell(Exudation *exudation, const int32_t cell[4]) {
    Point origin = exudation->sites[cell[0]].at, a = point_sub(exudation->sites[cell[1]].at, origin),
          b = point_sub(exudation->sites[cell[2]].at, origin),
          c = point_sub(exudation->sites[cell[3]].at, origin);
    Point faces[4] = {point_cross(a, b), point_cross(b, c), point_cross(c, a),
                      point_cross(point_sub(b, a), point_sub(c, a))};
    double widest = 1;
    for (int i = 0; i < 4; i++)
        widest = fmax(widest, point_dot(faces[i], faces[i]));
    double height = predicate_triple(a, b, c) / sqrt(widest);
    if (height > exudation->noise)
        return false;
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < i; j++)
            if (height > FLAT_SHARE * edge_length(exudation, cell[i], cell[j]))
                return false;
    exudation->tallest = fmax(exudation->tallest, height);
    return true;
}

// A flat cell on the hull can go, unless it is the last one of some site.
static bool can_peel(const Exudation *exudation, const int32_t *uses, int32_t cell) {
    if (cell < 0 || !exudation->is_flat[cell])
        return false;
    bool is_exposed = false;
    for (int slot = 0; slot < 4; slot++) {
        if (uses[exudation->mesh.tetrahedra[cell][slot]] == 1)
            return false;
        int32_t next = exudation->mesh.neighbours[cell][slot];
        is_exposed |= next < 0 || exudation->mesh.tetrahedra[next][0] < 0;
    }
    return is_exposed;
}

// Marks peeled cells for insertion_compact().
static void peel_hull(Exudation *exudation) {
    Delaunay *mesh = &exudation->mesh;
    int32_t *uses = NEW_ARRAY(int32_t, exudation->site_count);
    LIST(int32_t) pending = {0};
    for (size_t cell = 0; cell < mesh->tetrahedron_count; cell++) {
        for (int slot = 0; slot < 4; slot++)
            uses[mesh->tetrahedra[cell][slot]]++;
        if (exudation->is_flat[cell])
            LIST_PUSH(pending, (int32_t)cell);
    }
    while (pending.count > 0) {
        int32_t cell = pending.items[--pending.count];
        if (!can_peel(exudation, uses, cell))
            continue;
        for (int slot = 0; slot < 4; slot++) {
            uses[mesh->tetrahedra[cell][slot]]--;
            LIST_PUSH(pending, mesh->neighbours[cell][slot]);
        }
        exudation->is_flat[cell] = false;
        mesh->tetrahedra[cell][0] = -1;
    }
    free(pending.items);
    free(uses);
}

// Returns whether flat cells remain.
static bool build(Exudation *exudation) {
    delaunay_free(&exudation->mesh);
    free(exudation->is_flat);
    exudation->mesh = insertion_run(exudation->sites, exudation->site_count);
    exudation->is_flat = NEW_ARRAY(bool, exudation->mesh.tetrahedron_count);
    for (size_t cell = 0; cell < exudation->mesh.tetrahedron_count; cell++)
        exudation->is_flat[cell] = judge_cell(exudation, exudation->mesh.tetrahedra[cell]);
    peel_hull(exudation);
    for (size_t cell = 0; cell < exudation->mesh.tetrahedron_count; cell++)
        if (exudation->is_flat[cell])
            return true;
    return false;
}

// Each site's distance to its nearest, which is always along an edge.
static double *measure_spacings(const Site *sites, size_t count, const Delaunay *mesh) {
    double *spacings = NEW_ARRAY(double, count);
    for (size_t site = 0; site < count; site++)
        spacings[site] = LATTICE_SIZE;
    for (size_t cell = 0; cell < mesh->tetrahedron_count; cell++) {
        const int32_t *corners = mesh->tetrahedra[cell];
        for (int i = 0; i < 4 && corners[0] >= 0; i++)
            for (int j = 0; j < i; j++) {
                double length = point_length(point_sub(sites[corners[i]].at, sites[corners[j]].at));
                spacings[corners[i]] = fmin(spacings[corners[i]], length);
                spacings[corners[j]] = fmin(spacings[corners[j]], length);
            }
    }
    return spacings;
}

static void weigh(Exudation *exudation, const double *spacings, size_t site, uint32_t round) {
    double most = spacings[site] * fmin(WEIGHT_SHARE * spacings[site], WEIGHT_MARGIN * exudation->tallest);
    exudation->sites[site].weight = floor(most * fraction_to_float(hash_combine((uint32_t)site, round)));
}

// Small random weights swell a flat cell's sphere until it holds other sites (Cheng et al. 2000, "Sliver
// exudation"). All sites draw one at first, and then the corners of the cells that are left draw again.
static void exude(Exudation *exudation) {
    double *spacings = measure_spacings(exudation->sites, exudation->site_count, &exudation->mesh);
    for (size_t site = 0; site < exudation->site_count; site++)
        weigh(exudation, spacings, site, 0);
    for (uint32_t round = 1; build(exudation) && round < MOST_REBUILDS; round++)
        for (size_t cell = 0; cell < exudation->mesh.tetrahedron_count; cell++)
            for (int slot = 0; slot < 4 && exudation->is_flat[cell]; slot++)
                weigh(exudation, spacings, (size_t)exudation->mesh.tetrahedra[cell][slot], round);
    free(spacings);
}

Delaunay flat_cells_avoid(Site *sites, size_t count, double noise) {
    Exudation exudation = {.sites = sites, .site_count = count, .noise = noise, .tallest = 1};
    if (build(&exudation))
        exude(&exudation);
    free(exudation.is_flat);
    insertion_compact(&exudation.mesh);
    return exudation.mesh;
}
