#include "bakers/remesh/floors.h"

#include "bakers/core/sets.h"
#include "bakers/remesh/budget.h"
#include "bakers/remesh/keys.h"
#include "bakers/remesh/partition.h"
#include "bakers/remesh/viewers.h"

#define LEAST_FLOOR 64.0     // texels
#define LEAST_SPACING 4.0    // texels between the points from which walls are looked for
#define MOST_POINTS 200000.0 // in a scene
#define MOST_WORK 1e8        // triangles times walls, on one floor
#define DOORWAY 2.f          // metres: a cut runs on half as far from a wall, to the end of a triangle

typedef struct WalledFloor {
    Floor floor;
    ThinWall *walls;
    uint32_t wall_count;
} WalledFloor;

// Of one geometry.
typedef struct Regions {
    Adjacency adjacency;
    uint32_t *numbers; // by triangle
    Buckets triangles; // by region
    uint32_t count;
    Shards shards; // of the floors that were cut
    uint32_t part_count;
} Regions;

typedef struct Cutter {
    Stage stage;
    Regions *geometries;
    Budget budget;
    LIST(WalledFloor) floors;
    uint64_t *placings;
    Splits splits;
} Cutter;

static double density_of(const Cutter *cutter, uint32_t geometry) {
    return budget_density_of(&cutter->budget, &cutter->stage, geometry);
}

static void find_regions(void *context, size_t index) {
    const Cutter *cutter = context;
    const Stage *stage = &cutter->stage;
    const uint32_t geometry = (uint32_t)index;
    Regions *regions = &cutter->geometries[geometry];
    if (!stage_may_cut(stage, geometry) ||
        !material_stops_the_eye(stage->scene->geometries[geometry].material) ||
        !(cutter->budget.areas[geometry] * pow(density_of(cutter, geometry), 2) >= LEAST_FLOOR))
        return;
    regions->adjacency = adjacency_create(&stage->world->surfaces[stage_instance(stage, geometry, 0)]);
    regions->numbers = adjacency_find_regions(&regions->adjacency, &regions->count);
    regions->triangles = buckets_create(regions->numbers, regions->adjacency.triangle_count, regions->count);
}

static void list_floors(Cutter *cutter, uint32_t geometry) {
    const Regions *regions = &cutter->geometries[geometry];
    for (uint32_t region = 0; region < regions->count; region++) {
        const uint32_t *starts = regions->triangles.starts + region;
        const Floor floor = {.surface = stage_instance(&cutter->stage, geometry, 0),
                             .region = region,
                             .adjacency = &regions->adjacency,
                             .regions = regions->numbers,
                             .triangles = regions->triangles.items + starts[0],
                             .triangle_count = starts[1] - starts[0],
                             .texel = (float)(1 / density_of(cutter, geometry))};
        double area = 0;
        for (uint32_t i = 0; i < floor.triangle_count; i++)
            area += regions->adjacency.areas[floor.triangles[i]];
        if (area >= LEAST_FLOOR * floor.texel * floor.texel)
            LIST_PUSH(cutter->floors, (WalledFloor){.floor = floor});
    }
}

static void find_walls(void *context, size_t index) {
    const Cutter *cutter = context;
    WalledFloor *floor = &cutter->floors.items[index];

    const double spacing = fmax(LEAST_SPACING, sqrt(cutter->budget.texels / MOST_POINTS));
    uint32_t found;
    floor->walls = thin_walls_find(&cutter->stage, &floor->floor, (float)spacing, &found);
    floor->wall_count = (uint32_t)fmin(found, ceil(MOST_WORK / floor->floor.triangle_count));
}

static bool is_near_a_wall(const Stage *stage, const WalledFloor *floor, uint32_t triangle) {
    Vec3 at[3];
    world_corners(&stage->world->surfaces[floor->floor.surface], triangle, at);
    const float size = max_f(vec3_length(vec3_sub(at[1], at[0])), vec3_length(vec3_sub(at[2], at[0])));
    const float margin = size + DOORWAY / 2 * viewers_closeness(stage);
    for (const ThinWall *wall = floor->walls; wall < floor->walls + floor->wall_count; wall++) {
        const Vec3 offset = vec3_sub(at[0], wall->point);
        const float reach = margin + 3 * wall->texel;
        if (fabsf(vec3_dot(offset, wall->normal)) < reach &&
            vec3_dot(offset, wall->along) > wall->start - reach &&
            vec3_dot(offset, wall->along) < wall->end + reach)
            return true;
    }
    return false;
}

static int compare_triangles(const void *a, const void *b) {
    const uint32_t first = *(const uint32_t *)a, second = *(const uint32_t *)b;
    return (first > second) - (first < second);
}

// The floor's triangles, in cells that are all near a wall or all far from any. That keeps cuts from running
// across a fine terrain.
static Shards list_shards(const Stage *stage, const WalledFloor *walled, PartitionRequest *request) {
    const Floor *floor = &walled->floor;
    bool *near = NEW_ARRAY(bool, floor->triangle_count);
    uint32_t *cells = sets_create(floor->triangle_count);
    for (uint32_t i = 0; i < floor->triangle_count; i++) {
        near[i] = is_near_a_wall(stage, walled, floor->triangles[i]);
        request->far_count += !near[i];
    }
    for (size_t i = 0; i < 3 * (size_t)floor->triangle_count; i++) {
        const uint32_t *other =
            bsearch(&floor->adjacency->neighbours[3 * (size_t)floor->triangles[i / 3] + i % 3],
                    floor->triangles, floor->triangle_count, sizeof *other, compare_triangles);
        if (other && near[other - floor->triangles] == near[i / 3])
            sets_join(cells, (uint32_t)(i / 3), (uint32_t)(other - floor->triangles));
    }
    request->cell_count = sets_number(cells, floor->triangle_count);
    Shards shards = {NEW_ARRAY(Shard, floor->triangle_count), floor->triangle_count, floor->triangle_count};
    size_t next[2] = {0, request->far_count};
    for (uint32_t i = 0; i < floor->triangle_count; i++) {
        Shard *shard = &shards.items[next[near[i]]++];
        *shard = shard_of_triangle(stage->world->surfaces[floor->surface].geometry, floor->triangles[i]);
        shard->part = cells[i];
    }
    free(near);
    free(cells);
    return shards;
}

static void cut_floor(Cutter *cutter, const WalledFloor *floor) {
    const WorldSurface *surface = &cutter->stage.world->surfaces[floor->floor.surface];
    Regions *regions = &cutter->geometries[surface->geometry_index];
    PartitionRequest request = {.to_world = &surface->to_world,
                                .placing = cutter->placings[surface->geometry_index],
                                .walls = floor->walls,
                                .wall_count = floor->wall_count};
    Shards shards = list_shards(&cutter->stage, floor, &request);
    const uint32_t part_count = partition_floor(&request, &cutter->splits, &shards);
    for (Shard *shard = shards.items; shard < shards.items + shards.count; shard++) {
        shard->part += shard->part ? regions->part_count : 0;
        LIST_PUSH(regions->shards, *shard);
    }
    regions->part_count += part_count;
    free(shards.items);
}

// Every triangle takes the splits of its edges, also in a geometry that has no wall of its own.
static GeometryEdit make_edit(const void *context, uint32_t index) {
    const Cutter *cutter = context;
    const Geometry *geometry = &cutter->stage.scene->geometries[index];
    const Regions *regions = &cutter->geometries[index];
    Shards shards = regions->shards;
    bool *listed = NEW_ARRAY(bool, geometry->triangle_count);
    for (size_t i = 0; i < shards.count; i++)
        listed[shards.items[i].parent] = true;
    for (uint32_t i = 0; i < geometry->triangle_count; i++)
        if (!listed[i])
            LIST_PUSH(shards, shard_of_triangle(geometry, i));
    splits_apply_all(&cutter->splits, cutter->placings[index], &shards);
    GeometryEdit edit = {.geometry = index};
    if (regions->part_count > 0 || shards.count > geometry->triangle_count)
        edit = shards_to_edit(cutter->stage.scene, index, shards);
    free(shards.items);
    free(listed);
    return edit;
}

static void cut_floors(Cutter *cutter, Scene *scene) {
    bool any = false;
    cutter->placings = keys_of_placings(scene);
    for (size_t i = 0; i < cutter->floors.count; i++) {
        const WalledFloor *floor = &cutter->floors.items[i];
        if (floor->wall_count)
            cut_floor(cutter, floor);
        any |= floor->wall_count > 0;
        free(floor->walls);
    }
    if (any)
        stage_cut(&cutter->stage, scene, make_edit, cutter);
    free(cutter->placings);
    free(cutter->splits.table);
}

bool floors_cut(Scene *scene, const Settings *settings, Pool *pool, Error *error) {
    if (settings->uvs == UVS_ATLAS)
        return true;
    Cutter cutter = {.stage = stage_create(scene, pool),
                     .geometries = NEW_ARRAY(Regions, scene->geometry_count)};
    cutter.budget = budget_estimate(&cutter.stage, settings);
    if (isfinite(cutter.budget.texels))
        pool_for(pool, scene->geometry_count, find_regions, &cutter);
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        list_floors(&cutter, i);
    const bool done = cutter.floors.count == 0 || stage_prepare_rays(&cutter.stage, error);
    if (done) {
        pool_for(pool, cutter.floors.count, find_walls, &cutter);
        cut_floors(&cutter, scene);
    }
    for (uint32_t i = 0; i < scene->geometry_count; i++) {
        adjacency_free(&cutter.geometries[i].adjacency);
        buckets_free(&cutter.geometries[i].triangles);
        free(cutter.geometries[i].numbers);
    }
    free(cutter.geometries);
    free(cutter.budget.areas);
    free(cutter.floors.items);
    stage_free(&cutter.stage);
    return done;
}
