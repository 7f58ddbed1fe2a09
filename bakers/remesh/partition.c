// Each wall's plane cuts the cells that the wall crosses, from end to end: a binary space partition. Cells
// that no wall stands between are then joined again, along their longest borders first. What is left of a cut
// runs under a wall, across a doorway, or straight on from a wall's free end.
#include "bakers/remesh/partition.h"

#include "bakers/core/sets.h"

#include <float.h>

enum { MOST_NEW_CELLS = 16 * MOST_WALLS, WORD_BITS = 64 };

// A wall's plane and its run, in the mesh's space. Their values are metres in the world.
typedef struct Knife {
    double plane[4], along[4];
    double tolerance; // a corner this near is on the plane
} Knife;

// A bit for each wall that a cell touches, from before and from behind.
typedef struct Contacts {
    uint64_t sides[2][MOST_WALLS / WORD_BITS];
} Contacts;

typedef struct Cell {
    LIST(uint32_t) shards;
    Bounds bounds; // in the mesh's space
} Cell;

typedef struct Partition {
    const PartitionRequest *request;
    Splits *splits;
    Shards *shards; // `part` is the cell, until the end
    LIST(Cell) cells;
    Knife knives[MOST_WALLS];
} Partition;

static void pull_back(const Transform *to_world, Vec3 direction, Vec3 point, double form[4]) {
    for (int column = 0; column < 4; column++) {
        form[column] = 0;
        for (int row = 0; row < 3; row++)
            form[column] += vec3_axis(direction, row) *
                            (to_world->m[row][column] - (column == 3 ? vec3_axis(point, row) : 0));
    }
}

static double evaluate(const double form[4], Vec3 point) {
    return form[0] * point.x + form[1] * point.y + form[2] * point.z + form[3];
}

static bool runs_inside(const ThinWall *plane, const ThinWall *wall) {
    const float ends[2] = {wall->start, wall->end};
    for (int i = 0; i < 2; i++) {
        Vec3 offset = vec3_sub(vec3_add_scaled(wall->point, wall->along, ends[i]), plane->point);
        if (fabsf(vec3_dot(offset, plane->normal)) > wall->slack / 2 + 1e-3f * wall->texel)
            return false;
    }
    return true;
}

// Walls in one line, as on either side of a doorway, share a plane.
static Knife make_knife(const Partition *partition, uint32_t index) {
    const PartitionRequest *request = partition->request;
    const ThinWall *wall = &request->walls[index];
    Knife knife = {.tolerance = wall->slack / 4 + 1e-4 * wall->texel};
    pull_back(request->to_world, wall->normal, wall->point, knife.plane);
    for (uint32_t i = 0; i < index; i++)
        if (runs_inside(&request->walls[i], wall)) {
            knife = partition->knives[i];
            break;
        }
    pull_back(request->to_world, wall->along, wall->point, knife.along);
    return knife;
}

// From the plane; 0 where they are on it, to within the tolerance and the rounding of their coordinates.
static void measure_corners(const Knife *knife, const Shard *shard, double heights[3]) {
    for (int i = 0; i < 3; i++) {
        const Vec3 at = shard->corners[i].position;
        const double size =
            fabs(knife->plane[0] * at.x) + fabs(knife->plane[1] * at.y) + fabs(knife->plane[2] * at.z);
        heights[i] = evaluate(knife->plane, at);
        if (fabs(heights[i]) <= knife->tolerance + FLT_EPSILON * size)
            heights[i] = 0;
    }
}

static bool straddles(const double heights[3]) {
    return heights[0] * heights[1] < 0 || heights[1] * heights[2] < 0 || heights[2] * heights[0] < 0;
}

// Whether the line in which the plane meets the shard reaches into the run from `start` to `end`.
static bool meets_run(const Knife *knife, const Shard *shard, const double heights[3], double start,
                      double end) {
    double least = INFINITY, most = -INFINITY;
    for (int i = 0; i < 3; i++) {
        const int next = (i + 1) % 3;
        if (heights[i] != 0 && heights[i] * heights[next] >= 0)
            continue;
        double along = evaluate(knife->along, shard->corners[i].position);
        if (heights[i] != 0)
            along += (evaluate(knife->along, shard->corners[next].position) - along) * heights[i] /
                     (heights[i] - heights[next]);
        least = fmin(least, along);
        most = fmax(most, along);
    }
    return fmin(most, end) > fmax(least, start);
}

static void add_to_cell(Partition *partition, uint32_t number, size_t index) {
    Shard *shard = &partition->shards->items[index];
    Cell *cell = &partition->cells.items[number];
    shard->part = number;
    LIST_PUSH(cell->shards, (uint32_t)index);
    for (int i = 0; i < 3; i++)
        cell->bounds = bounds_with(cell->bounds, shard->corners[i].position);
}

// Lists the shards from that one on in their cells.
static void add_to_cells(Partition *partition, size_t first) {
    for (size_t i = first; i < partition->shards->count; i++)
        add_to_cell(partition, partition->shards->items[i].part, i);
}

// Whether the form takes a value from `least` to `most` somewhere in the box.
static bool reaches(const double form[4], Bounds bounds, double least, double most) {
    const Vec3 size = bounds_size(bounds), far = vec3_max(vec3_abs(bounds.low), vec3_abs(bounds.high));
    double spread = 0;
    for (int axis = 0; axis < 3; axis++)
        spread += fabs(form[axis]) * (vec3_axis(size, axis) / 2 + 4 * FLT_EPSILON * vec3_axis(far, axis));
    const double middle = evaluate(form, bounds_centre(bounds));
    return middle + spread >= least && middle - spread <= most;
}

enum { BEFORE = 1, BEHIND = 2, ACROSS = 4 };

// A bit for each way in which the cell's shards meet the wall's run, lengthened by `margin` at both ends.
static int meet_cell(const Partition *partition, uint32_t wall, const Cell *cell, double margin) {
    const Knife *knife = &partition->knives[wall];
    const double start = partition->request->walls[wall].start - margin,
                 end = partition->request->walls[wall].end + margin;
    if (!cell->shards.count || !reaches(knife->plane, cell->bounds, -knife->tolerance, knife->tolerance) ||
        !reaches(knife->along, cell->bounds, start, end))
        return 0;
    int ways = 0;
    for (size_t i = 0; i < cell->shards.count; i++) {
        const Shard *shard = &partition->shards->items[cell->shards.items[i]];
        double heights[3];
        measure_corners(knife, shard, heights);
        const double sum = heights[0] + heights[1] + heights[2];
        if (meets_run(knife, shard, heights, start, end))
            ways |= straddles(heights) ? ACROSS : sum > 0 ? BEFORE : sum < 0 ? BEHIND : 0;
    }
    return ways;
}

static void cut_shard(Partition *partition, const Knife *knife, size_t index) {
    const uint64_t placing = partition->request->placing;
    double heights[3];
    measure_corners(knife, &partition->shards->items[index], heights);
    if (!straddles(heights))
        return;
    splits_apply(partition->splits, placing, partition->shards, index);
    const Shard *shard = &partition->shards->items[index];
    measure_corners(knife, shard, heights);
    for (int i = 0; i < 3; i++)
        if (heights[i] * heights[(i + 1) % 3] < 0)
            splits_add(partition->splits, shard, i, placing,
                       heights[i] / (heights[i] - heights[(i + 1) % 3]));
    splits_apply(partition->splits, placing, partition->shards, index);
}

static void cut_cell(Partition *partition, const Knife *knife, uint32_t number) {
    const uint32_t behind = (uint32_t)partition->cells.count;
    LIST_PUSH(partition->cells, (Cell){.bounds = BOUNDS_EMPTY});
    Cell old = partition->cells.items[number];
    partition->cells.items[number] = (Cell){.bounds = BOUNDS_EMPTY};
    for (size_t i = 0; i < old.shards.count; i++) {
        const size_t index = old.shards.items[i], count = partition->shards->count;
        cut_shard(partition, knife, index);
        for (size_t piece = count; piece < partition->shards->count; piece++)
            LIST_PUSH(old.shards, (uint32_t)piece);
        double heights[3];
        measure_corners(knife, &partition->shards->items[index], heights);
        add_to_cell(partition, heights[0] + heights[1] + heights[2] < 0 ? behind : number, index);
    }
    free(old.shards.items);
}

// A wall is only known to within a few texels of its ends.
static void cut_along(Partition *partition, uint32_t wall) {
    const double margin = 3 * partition->request->walls[wall].texel;
    const size_t most_cells = partition->request->cell_count + MOST_NEW_CELLS;
    for (size_t i = 0, count = partition->cells.count; i < count && partition->cells.count < most_cells;
         i++) {
        const int ways = meet_cell(partition, wall, &partition->cells.items[i], margin);
        if (ways & ACROSS || ways == (BEFORE | BEHIND))
            cut_cell(partition, &partition->knives[wall], (uint32_t)i);
    }
}

static Contacts *find_contacts(const Partition *partition) {
    Contacts *contacts = NEW_ARRAY(Contacts, partition->cells.count);
    for (uint32_t wall = 0; wall < partition->request->wall_count; wall++)
        for (size_t i = 0; i < partition->cells.count; i++) {
            const int ways = meet_cell(partition, wall, &partition->cells.items[i],
                                       -partition->request->walls[wall].texel);
            for (int side = 0; side < 2; side++)
                contacts[i].sides[side][wall / WORD_BITS] |= (uint64_t)(ways >> side & 1) << wall % WORD_BITS;
        }
    return contacts;
}

// An edge, and later all that two cells have in common.
typedef struct Border {
    uint64_t key;
    uint32_t cells[2];
    double length;
} Border;

static int compare_keys(const void *a, const void *b) {
    const Border *first = a, *second = b;
    if (first->key != second->key)
        return first->key < second->key ? -1 : 1;
    if (first->cells[0] != second->cells[0])
        return first->cells[0] < second->cells[0] ? -1 : 1;
    return (first->length > second->length) - (first->length < second->length);
}

static int compare_lengths(const void *a, const void *b) {
    const Border *first = a, *second = b;
    return first->length != second->length ? (first->length > second->length ? -1 : 1) : compare_keys(a, b);
}

// The longest first.
static Border *find_borders(const Partition *partition, size_t *count) {
    const size_t edge_count = 3 * partition->shards->count;
    Border *borders = NEW_ARRAY(Border, edge_count);
    for (size_t i = 0; i < edge_count; i++) {
        const Shard *shard = &partition->shards->items[i / 3];
        const Vec3 edge = vec3_sub(shard->corners[(i + 1) % 3].position, shard->corners[i % 3].position);
        borders[i] = (Border){shard_edge_key(shard, (int)(i % 3), 0),
                              {shard->part},
                              vec3_length(transform_vector(partition->request->to_world, edge))};
    }
    qsort(borders, edge_count, sizeof *borders, compare_keys);
    size_t shared = 0;
    for (size_t i = 0; i + 1 < edge_count; i++) {
        const uint32_t first = borders[i].cells[0], second = borders[i + 1].cells[0];
        if (borders[i].key == borders[i + 1].key && first != second)
            borders[shared++] = (Border){(uint64_t)first << 32 | second, {first, second}, borders[i].length};
    }
    qsort(borders, shared, sizeof *borders, compare_keys);
    *count = 0;
    for (size_t i = 0; i < shared; i++) {
        if (*count && borders[*count - 1].key == borders[i].key)
            borders[*count - 1].length += borders[i].length;
        else
            borders[(*count)++] = borders[i];
    }
    qsort(borders, *count, sizeof *borders, compare_lengths);
    return borders;
}

static void join_cells(uint32_t *parts, Contacts *contacts, const uint32_t cells[2]) {
    const uint32_t first = sets_root(parts, cells[0]), second = sets_root(parts, cells[1]);
    Contacts joined;
    for (size_t word = 0; word < MOST_WALLS / WORD_BITS; word++) {
        for (int side = 0; side < 2; side++) {
            if (contacts[first].sides[side][word] & contacts[second].sides[1 - side][word])
                return;
            joined.sides[side][word] = contacts[first].sides[side][word] | contacts[second].sides[side][word];
        }
    }
    contacts[sets_join_root(parts, first, second)] = joined;
}

// The largest part keeps the number of the rest of the mesh, and so may share a chart with that.
static uint32_t number_parts(const Partition *partition, uint32_t *parts) {
    const uint32_t count = sets_number(parts, (uint32_t)partition->cells.count);
    double *areas = NEW_ARRAY(double, count);
    Shard *const first = partition->shards->items, *const end = first + partition->shards->count;
    uint32_t largest = 0;
    for (Shard *shard = first; shard < end; shard++) {
        const ShardCorner *at = shard->corners;
        shard->part = parts[shard->part];
        areas[shard->part] += vec3_length(
            vec3_cross(vec3_sub(at[1].position, at[0].position), vec3_sub(at[2].position, at[0].position)));
        largest = areas[shard->part] > areas[largest] ? shard->part : largest;
    }
    for (Shard *shard = first; shard < end; shard++)
        shard->part = shard->part == largest ? 0 : shard->part == 0 ? largest : shard->part;
    free(areas);
    return count;
}

uint32_t partition_floor(const PartitionRequest *request, Splits *splits, Shards *shards) {
    Partition *partition = NEW(Partition);
    *partition = (Partition){
        .request = request,
        .splits = splits,
        .shards = shards,
        .cells = {NEW_ARRAY(Cell, request->cell_count), request->cell_count, request->cell_count}};
    for (uint32_t i = 0; i < request->cell_count; i++)
        partition->cells.items[i].bounds = BOUNDS_EMPTY;
    add_to_cells(partition, request->far_count);
    for (uint32_t i = 0; i < request->wall_count; i++) {
        partition->knives[i] = make_knife(partition, i);
        cut_along(partition, i);
    }
    const size_t count = shards->count;
    splits_apply_all(splits, request->placing, shards);
    add_to_cells(partition, count);
    Contacts *contacts = find_contacts(partition);
    size_t border_count;
    Border *borders = find_borders(partition, &border_count);
    uint32_t *parts = sets_create((uint32_t)partition->cells.count);
    for (size_t i = 0; i < border_count; i++)
        join_cells(parts, contacts, borders[i].cells);
    const uint32_t part_count = number_parts(partition, parts);
    free(parts);
    free(borders);
    free(contacts);
    for (size_t i = 0; i < partition->cells.count; i++)
        free(partition->cells.items[i].shards.items);
    free(partition->cells.items);
    free(partition);
    return part_count;
}
