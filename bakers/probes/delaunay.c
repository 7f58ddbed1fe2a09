// Puts probes on a lattice, finds how many dimensions they span, and orders them for insertion.
#include "bakers/probes/delaunay.h"

#include "bakers/core/morton.h"
#include "bakers/core/sampling.h"
#include "bakers/probes/flat_cells.h"
#include "protocol/alloc.h"

static const double ROUNDING = 0x1p-21; // of the largest coordinate: positions have often been floats
static const double THIN_SHARE = 1e-3;  // a set thicker than this share of its length is never flattened
enum { APEX = INT32_MAX };              // in place of a probe: the site above a layer

typedef struct Entry {
    Point at;
    uint64_t order;
    int32_t probe;
} Entry;

typedef struct Cloud {
    Entry *entries; // with room for one more
    size_t count;
    double noise; // in the units of `at`
} Cloud;

// Directions at right angles, each towards the point furthest from the span of those before it.
typedef struct Span {
    int dimensions;
    Point axes[3];
    size_t corners[4];
} Span;

static void snap_to_lattice(Cloud *cloud) {
    Point low = cloud->entries[0].at, high = low;
    for (size_t i = 1; i < cloud->count; i++) {
        low = point_min(low, cloud->entries[i].at);
        high = point_max(high, cloud->entries[i].at);
    }
    int exponent; // a power of two keeps round coordinates exact; halving keeps the difference finite
    low = point_scale(low, 0.5);
    frexp(point_largest(point_sub(point_scale(high, 0.5), low)), &exponent);
    double scale = ldexp(LATTICE_SIZE, -max_i(exponent, -900));
    for (size_t i = 0; i < cloud->count; i++) {
        Point at = point_scale(point_sub(point_scale(cloud->entries[i].at, 0.5), low), scale);
        cloud->entries[i].at = (Point){rint(at.x), rint(at.y), rint(at.z)};
    }
    cloud->noise *= scale / 2;
}

// Random rounds, each eight times the last, and Morton order within them (Amenta, Choi and Rote 2003).
static uint64_t insertion_order(Point at) {
    uint64_t whole[3] = {(uint64_t)at.x, (uint64_t)at.y, (uint64_t)at.z};
    uint32_t hash = 0;
    for (int axis = 0; axis < 3; axis++)
        hash = hash_combine(hash_combine(hash, (uint32_t)whole[axis]), (uint32_t)(whole[axis] >> 32));
    uint64_t morton = morton_code((uint64_t[]){whole[0] >> 21, whole[1] >> 21, whole[2] >> 21});
    return (uint64_t)(10 - __builtin_ctz(hash | 1u << 30) / 3) << 60 | morton;
}

static int compare_places(const Entry *a, const Entry *b) {
    if (a->order != b->order)
        return a->order < b->order ? -1 : 1;
    Point to = point_sub(a->at, b->at);
    double first = to.x != 0 ? to.x : to.y != 0 ? to.y : to.z;
    return (first > 0) - (first < 0);
}

static int compare_entries(const void *left, const void *right) {
    const Entry *a = left, *b = right;
    int order = compare_places(a, b);
    return order ? order : a->probe - b->probe;
}

static void sort_distinct(Cloud *cloud) {
    qsort(cloud->entries, cloud->count, sizeof(Entry), compare_entries);
    size_t kept = 1;
    for (size_t i = 1; i < cloud->count; i++)
        if (compare_places(&cloud->entries[kept - 1], &cloud->entries[i]) != 0)
            cloud->entries[kept++] = cloud->entries[i];
    cloud->count = kept;
}

static void arrange(Cloud *cloud) {
    snap_to_lattice(cloud);
    for (size_t i = 0; i < cloud->count; i++)
        cloud->entries[i].order = insertion_order(cloud->entries[i].at);
    sort_distinct(cloud);
}

static Point unit(Point a) {
    double length = point_length(a);
    return (Point){a.x / length, a.y / length, a.z / length};
}

// The longest offset of an entry from the span so far.
static Point furthest_from(const Cloud *cloud, const Span *span, size_t *index) {
    Point longest = {0};
    for (size_t i = 0; i < cloud->count; i++) {
        Point offset = point_sub(cloud->entries[i].at, cloud->entries[span->corners[0]].at);
        for (int axis = 0; axis < span->dimensions; axis++)
            offset = point_sub(offset, point_scale(span->axes[axis], point_dot(offset, span->axes[axis])));
        if (point_dot(offset, offset) > point_dot(longest, longest)) {
            longest = offset;
            *index = i;
        }
    }
    return longest;
}

static Span find_span(const Cloud *cloud, double noise) {
    Span span = {0};
    size_t end = 0;
    double length = point_length(furthest_from(cloud, &span, &end));
    double tolerance = fmin(noise, THIN_SHARE * length);
    span.corners[0] = end;
    for (; span.dimensions < 3; span.dimensions++) {
        Point offset = furthest_from(cloud, &span, &span.corners[span.dimensions + 1]);
        if (point_length(offset) <= tolerance)
            break;
        span.axes[span.dimensions] = unit(offset);
    }
    return span;
}

static void swap_entries(Cloud *cloud, size_t a, size_t b) {
    Entry held = cloud->entries[a];
    cloud->entries[a] = cloud->entries[b];
    cloud->entries[b] = held;
}

// Brings four corners to the front, positively oriented.
static void lead_with(Cloud *cloud, size_t corners[4]) {
    Site first[4];
    for (size_t i = 0; i < 4; i++) {
        swap_entries(cloud, i, corners[i]);
        for (size_t later = i + 1; later < 4; later++)
            if (corners[later] == i)
                corners[later] = corners[i];
        first[i] = (Site){.at = cloud->entries[i].at};
    }
    if (predicate_orientation((const Site *[]){first, first + 1, first + 2, first + 3}) < 0)
        swap_entries(cloud, 0, 1);
}

static Delaunay mesh_volume(Cloud *cloud, Span span) {
    lead_with(cloud, span.corners);
    Site *sites = NEW_ARRAY(Site, cloud->count);
    for (size_t i = 0; i < cloud->count; i++)
        sites[i].at = cloud->entries[i].at;
    Delaunay mesh = flat_cells_avoid(sites, cloud->count, cloud->noise);
    free(sites);
    for (size_t cell = 0; cell < mesh.tetrahedron_count; cell++)
        for (int slot = 0; slot < 4; slot++)
            mesh.tetrahedra[cell][slot] = cloud->entries[mesh.tetrahedra[cell][slot]].probe;
    return mesh;
}

// With one site above the layer, every tetrahedron stands on one of the layer's Delaunay triangles.
static Delaunay build_cone(Cloud *cloud, const Span *span) {
    for (size_t i = 0; i < cloud->count; i++) {
        Point at = cloud->entries[i].at;
        cloud->entries[i].at = (Point){point_dot(at, span->axes[0]), point_dot(at, span->axes[1]), 0};
    }
    arrange(cloud);
    // The layer is known to have an area, which no tolerance may take away again.
    Span base = find_span(cloud, 0);
    base.corners[3] = cloud->count;
    cloud->entries[cloud->count++] = (Entry){.at = {0, 0, LATTICE_SIZE}, .probe = APEX};
    return mesh_volume(cloud, base);
}

static Delaunay with_triangles(size_t count) {
    return (Delaunay){.triangles = alloc_zeroed(count, sizeof(int32_t[3])), .triangle_count = count};
}

static Delaunay mesh_layer(Cloud *cloud, const Span *span) {
    Delaunay cone = build_cone(cloud, span), mesh = with_triangles(cone.tetrahedron_count);
    for (size_t cell = 0; cell < cone.tetrahedron_count; cell++)
        for (int slot = 0, corner = 0; slot < 4 && corner < 3; slot++)
            if (cone.tetrahedra[cell][slot] != APEX)
                mesh.triangles[cell][corner++] = cone.tetrahedra[cell][slot];
    delaunay_free(&cone);
    return mesh;
}

// Serves a single place too.
static Delaunay mesh_line(Cloud *cloud, Point direction) {
    for (size_t i = 0; i < cloud->count; i++) {
        Entry *entry = &cloud->entries[i];
        *entry = (Entry){.at = {point_dot(entry->at, direction), 0, 0}, .probe = entry->probe};
    }
    sort_distinct(cloud);
    size_t step = cloud->count > 1;
    Delaunay mesh = with_triangles(cloud->count - step);
    for (size_t i = 0; i < mesh.triangle_count; i++) {
        mesh.triangles[i][0] = cloud->entries[i].probe;
        mesh.triangles[i][1] = mesh.triangles[i][2] = cloud->entries[i + step].probe;
    }
    return mesh;
}

Delaunay delaunay_build(const double *positions, size_t count) {
    if (count == 0)
        return (Delaunay){0};
    Cloud cloud = {.entries = NEW_ARRAY(Entry, count + 1), .count = count};
    for (size_t i = 0; i < count; i++) {
        cloud.entries[i] = (Entry){.at = point_load(positions + 3 * i), .probe = (int32_t)i};
        cloud.noise = fmax(cloud.noise, ROUNDING * point_largest(point_abs(cloud.entries[i].at)));
    }
    arrange(&cloud);
    Span span = find_span(&cloud, cloud.noise);
    Delaunay mesh = span.dimensions == 3   ? mesh_volume(&cloud, span)
                    : span.dimensions == 2 ? mesh_layer(&cloud, &span)
                                           : mesh_line(&cloud, span.axes[0]);
    free(cloud.entries);
    return mesh;
}

void delaunay_free(Delaunay *mesh) {
    free(mesh->tetrahedra);
    free(mesh->neighbours);
    free(mesh->triangles);
    *mesh = (Delaunay){0};
}
