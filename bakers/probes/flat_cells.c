#include "bakers/probes/flat_cells.h"

#include "bakers/core/sampling.h"
#include "protocol/alloc.h"

enum { MOST_REBUILDS = 4 };
static const double FLAT_SHARE = 1e-4;   // a flat cell's height, over its shortest edge
static const double WEIGHT_SHARE = 1e-2; // the most that a site weighs, over its shortest edge squared
static const double WEIGHT_MARGIN = 1e4; // how far weights outdo the rounding

typedef struct Survey {
    Site *sites;
    size_t site_count;
    double noise;
    Delaunay mesh;
    bool *is_flat;  // by cell
    double tallest; // of the flat cells
} Survey;

static double edge_length(const Survey *survey, int32_t a, int32_t b) {
    return point_length(point_sub(survey->sites[a].at, survey->sites[b].at));
}

static bool judge_cell(Survey *survey, const int32_t cell[4]) {
    Point origin = survey->sites[cell[0]].at, a = point_sub(survey->sites[cell[1]].at, origin),
          b = point_sub(survey->sites[cell[2]].at, origin), c = point_sub(survey->sites[cell[3]].at, origin);
    Point faces[4] = {point_cross(a, b), point_cross(b, c), point_cross(c, a),
                      point_cross(point_sub(b, a), point_sub(c, a))};
    double widest = 1;
    for (int i = 0; i < 4; i++)
        widest = fmax(widest, point_dot(faces[i], faces[i]));
    double height = predicate_triple(a, b, c) / sqrt(widest);
    if (height > survey->noise)
        return false;
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < i; j++)
            if (height > FLAT_SHARE * edge_length(survey, cell[i], cell[j]))
                return false;
    survey->tallest = fmax(survey->tallest, height);
    return true;
}

// A flat cell on the hull can go, unless it is the last one of some site.
static bool can_peel(const Survey *survey, const int32_t *uses, int32_t cell) {
    if (cell < 0 || !survey->is_flat[cell])
        return false;
    bool is_exposed = false;
    for (int slot = 0; slot < 4; slot++) {
        if (uses[survey->mesh.tetrahedra[cell][slot]] == 1)
            return false;
        int32_t next = survey->mesh.neighbours[cell][slot];
        is_exposed |= next < 0 || survey->mesh.tetrahedra[next][0] < 0;
    }
    return is_exposed;
}

// Marks peeled cells for insertion_compact().
static void peel_hull(Survey *survey) {
    Delaunay *mesh = &survey->mesh;
    int32_t *uses = NEW_ARRAY(int32_t, survey->site_count);
    LIST(int32_t) pending = {0};
    for (size_t cell = 0; cell < mesh->tetrahedron_count; cell++) {
        for (int slot = 0; slot < 4; slot++)
            uses[mesh->tetrahedra[cell][slot]]++;
        if (survey->is_flat[cell])
            LIST_PUSH(pending, (int32_t)cell);
    }
    while (pending.count > 0) {
        int32_t cell = pending.items[--pending.count];
        if (!can_peel(survey, uses, cell))
            continue;
        for (int slot = 0; slot < 4; slot++) {
            uses[mesh->tetrahedra[cell][slot]]--;
            LIST_PUSH(pending, mesh->neighbours[cell][slot]);
        }
        survey->is_flat[cell] = false;
        mesh->tetrahedra[cell][0] = -1;
    }
    free(pending.items);
    free(uses);
}

// Returns whether flat cells remain.
static bool build(Survey *survey) {
    delaunay_free(&survey->mesh);
    free(survey->is_flat);
    survey->mesh = insertion_run(survey->sites, survey->site_count);
    survey->is_flat = NEW_ARRAY(bool, survey->mesh.tetrahedron_count);
    for (size_t cell = 0; cell < survey->mesh.tetrahedron_count; cell++)
        survey->is_flat[cell] = judge_cell(survey, survey->mesh.tetrahedra[cell]);
    peel_hull(survey);
    for (size_t cell = 0; cell < survey->mesh.tetrahedron_count; cell++)
        if (survey->is_flat[cell])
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

static void weigh(Survey *survey, const double *spacings, size_t site, uint32_t round) {
    double most = spacings[site] * fmin(WEIGHT_SHARE * spacings[site], WEIGHT_MARGIN * survey->tallest);
    survey->sites[site].weight = floor(most * fraction_to_float(hash_combine((uint32_t)site, round)));
}

// Small random weights swell a flat cell's sphere until it holds other sites (Cheng et al. 2000, "Sliver
// exudation"). All sites draw one at first, and then the corners of the cells that are left draw again.
static void exude(Survey *survey) {
    double *spacings = measure_spacings(survey->sites, survey->site_count, &survey->mesh);
    for (size_t site = 0; site < survey->site_count; site++)
        weigh(survey, spacings, site, 0);
    for (uint32_t round = 1; build(survey) && round < MOST_REBUILDS; round++)
        for (size_t cell = 0; cell < survey->mesh.tetrahedron_count; cell++)
            for (int slot = 0; slot < 4 && survey->is_flat[cell]; slot++)
                weigh(survey, spacings, (size_t)survey->mesh.tetrahedra[cell][slot], round);
    free(spacings);
}

Delaunay flat_cells_avoid(Site *sites, size_t count, double noise) {
    Survey survey = {.sites = sites, .site_count = count, .noise = noise, .tallest = 1};
    if (build(&survey))
        exude(&survey);
    free(survey.is_flat);
    insertion_compact(&survey.mesh);
    return survey.mesh;
}
