#include "bakers/probes/insertion.h"

#include "protocol/alloc.h"

#include <string.h>

// Every face of the hull has an outer cell, whose fourth corner is FAR_AWAY.
enum { FAR_AWAY = -1, UNUSED = -2 };

typedef struct Tetrahedron {
    int32_t corners[4], across[4];
    int32_t verdict; // the last site tested against it: positive if in conflict, negative if not
} Tetrahedron;

// A new cell, before it has a place. The new site is its corner `apex`.
typedef struct Filling {
    Tetrahedron cell;
    int apex, slot_outside;
} Filling;

// A new face, known by its edge on the cavity's wall, that waits for its twin.
typedef struct OpenFace {
    uint64_t edge;
    int32_t site, cell, slot;
} OpenFace;

typedef struct Insertion {
    const Site *sites;
    LIST(Tetrahedron) cells;
    LIST(int32_t) cavity, spare;
    LIST(Filling) fillings;
    OpenFace *open_faces; // a hash table; entries of earlier sites count as empty
    size_t open_capacity;
    int32_t latest;
} Insertion;

static int slot_of(const int32_t values[4], int32_t value) {
    for (int slot = 0; slot < 4; slot++)
        if (values[slot] == value)
            return slot;
    return -1;
}

// The orientation of a cell with `site` in place of one corner.
static int side_of(const Insertion *state, const Tetrahedron *cell, int slot, int32_t site) {
    const Site *corners[4];
    for (int i = 0; i < 4; i++)
        corners[i] = &state->sites[i == slot ? site : cell->corners[i]];
    return predicate_orientation(corners);
}

static bool conflicts(const Insertion *state, const Tetrahedron *cell, int32_t site) {
    int far = slot_of(cell->corners, FAR_AWAY);
    if (far >= 0) {
        int side = side_of(state, cell, far, site);
        if (side != 0)
            return side > 0;
        cell = &state->cells.items[cell->across[far]];
    }
    const Site *corners[4];
    for (int i = 0; i < 4; i++)
        corners[i] = &state->sites[cell->corners[i]];
    return predicate_in_sphere(corners, &state->sites[site]);
}

// The cell that holds `site`, or an outer cell that faces it.
static int32_t locate(const Insertion *state, int32_t site) {
    const Tetrahedron *cells = state->cells.items;
    int32_t here = state->latest, previous = -1;
    int far = slot_of(cells[here].corners, FAR_AWAY);
    if (far >= 0)
        here = cells[here].across[far];
    while (slot_of(cells[here].corners, FAR_AWAY) < 0) {
        int slot = 0;
        while (slot < 4 &&
               (cells[here].across[slot] == previous || side_of(state, &cells[here], slot, site) >= 0))
            slot++;
        if (slot == 4)
            break;
        previous = here;
        here = cells[here].across[slot];
    }
    return here;
}

static void dig_cavity(Insertion *state, int32_t site) {
    Tetrahedron *cells = state->cells.items;
    state->cavity.count = state->fillings.count = 0;
    LIST_PUSH(state->cavity, locate(state, site));
    cells[state->cavity.items[0]].verdict = site;
    for (size_t i = 0; i < state->cavity.count; i++) {
        int32_t here = state->cavity.items[i];
        for (int slot = 0; slot < 4; slot++) {
            Tetrahedron *next = &cells[cells[here].across[slot]];
            if (abs(next->verdict) != site) {
                next->verdict = conflicts(state, next, site) ? site : -site;
                if (next->verdict > 0)
                    LIST_PUSH(state->cavity, cells[here].across[slot]);
            }
            if (next->verdict < 0)
                LIST_PUSH(state->fillings, (Filling){cells[here], slot, slot_of(next->across, here)});
        }
    }
    for (size_t i = 0; i < state->cavity.count; i++) {
        cells[state->cavity.items[i]].corners[0] = UNUSED;
        LIST_PUSH(state->spare, state->cavity.items[i]);
    }
}

// The edge that joins the two corners other than `apex` and `slot`.
static uint64_t edge_key(const Tetrahedron *cell, int apex, int slot) {
    unsigned others = 15u ^ (1u << apex) ^ (1u << slot);
    uint64_t a = (uint32_t)cell->corners[__builtin_ctz(others)],
             b = (uint32_t)cell->corners[__builtin_ctz(others & (others - 1))];
    return a < b ? a << 32 | b : b << 32 | a;
}

static void join_face(Insertion *state, OpenFace face, size_t mask) {
    size_t at = (face.edge * 0x9e3779b97f4a7c15u >> 36) & mask;
    while (state->open_faces[at].site == face.site && state->open_faces[at].edge != face.edge)
        at = (at + 1) & mask;
    OpenFace *twin = &state->open_faces[at];
    if (twin->site != face.site) {
        *twin = face;
        return;
    }
    state->cells.items[face.cell].across[face.slot] = twin->cell;
    state->cells.items[twin->cell].across[twin->slot] = face.cell;
}

static int32_t place_cell(Insertion *state, Tetrahedron cell) {
    if (state->spare.count == 0) {
        LIST_PUSH(state->cells, cell);
        return (int32_t)state->cells.count - 1;
    }
    int32_t index = state->spare.items[--state->spare.count];
    state->cells.items[index] = cell;
    return index;
}

// Joins each face of the cavity's wall to `site`. `stamp` is new for each call.
static void fill_cavity(Insertion *state, int32_t site, int32_t stamp) {
    size_t size = 512;
    while (size < 8 * state->fillings.count)
        size *= 2;
    if (size > state->open_capacity) {
        free(state->open_faces);
        state->open_faces = NEW_ARRAY(OpenFace, size);
        state->open_capacity = size;
    }
    for (size_t i = 0; i < state->fillings.count; i++) {
        Filling *filling = &state->fillings.items[i];
        Tetrahedron *cell = &filling->cell;
        cell->corners[filling->apex] = site;
        int32_t index = state->latest = place_cell(state, *cell);
        state->cells.items[cell->across[filling->apex]].across[filling->slot_outside] = index;
        for (int slot = 0; slot < 4; slot++)
            if (slot != filling->apex)
                join_face(state, (OpenFace){edge_key(cell, filling->apex, slot), stamp, index, slot},
                          size - 1);
    }
}

// The first cell, and its mirror image on each face as an outer cell.
static void start(Insertion *state) {
    LIST_PUSH(state->cells, (Tetrahedron){.corners = {0, 1, 2, 3}});
    for (int slot = 0; slot < 4; slot++)
        LIST_PUSH(state->fillings, (Filling){{.corners = {1, 0, 2, 3}}, slot < 2 ? 1 - slot : slot, slot});
    fill_cavity(state, FAR_AWAY, 1);
}

void insertion_compact(Delaunay *mesh) {
    int32_t *numbers = NEW_ARRAY(int32_t, mesh->tetrahedron_count), kept = 0;
    for (size_t i = 0; i < mesh->tetrahedron_count; i++)
        numbers[i] = mesh->tetrahedra[i][0] < 0 ? -1 : kept++;
    for (size_t i = 0; i < mesh->tetrahedron_count; i++)
        for (int slot = 0; slot < 4 && numbers[i] >= 0; slot++) {
            int32_t next = mesh->neighbours[i][slot];
            mesh->tetrahedra[numbers[i]][slot] = mesh->tetrahedra[i][slot];
            mesh->neighbours[numbers[i]][slot] = next < 0 ? -1 : numbers[next];
        }
    mesh->tetrahedron_count = (size_t)kept;
    free(numbers);
}

static Delaunay inner_cells(const Tetrahedron *cells, size_t count) {
    Delaunay mesh = {.tetrahedra = alloc_zeroed(count, sizeof *mesh.tetrahedra),
                     .neighbours = alloc_zeroed(count, sizeof *mesh.neighbours),
                     .tetrahedron_count = count};
    for (size_t i = 0; i < count; i++) {
        memcpy(mesh.tetrahedra[i], cells[i].corners, sizeof cells[i].corners);
        memcpy(mesh.neighbours[i], cells[i].across, sizeof cells[i].across);
        if (slot_of(cells[i].corners, FAR_AWAY) >= 0)
            mesh.tetrahedra[i][0] = UNUSED;
    }
    insertion_compact(&mesh);
    return mesh;
}

Delaunay insertion_run(const Site *sites, size_t count) {
    Insertion state = {.sites = sites};
    start(&state);
    for (int32_t site = 4; site < (int32_t)count; site++) {
        dig_cavity(&state, site);
        fill_cavity(&state, site, site);
    }
    Delaunay mesh = inner_cells(state.cells.items, state.cells.count);
    free(state.cells.items);
    free(state.cavity.items);
    free(state.spare.items);
    free(state.fillings.items);
    free(state.open_faces);
    return mesh;
}
