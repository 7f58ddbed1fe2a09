#include "bakers/remesh/floors.h"

#include "bakers/atlas/shrink.h"
#include "bakers/remesh/keys.h"
#include "bakers/remesh/partition.h"

#define LEAST_FLOOR 64.0     // texels
#define LEAST_SPACING 4.0    // texels between the points from which walls are looked for
#define MOST_POINTS 200000.0 // in a scene
#define MOST_WORK 2e7        // triangles times walls, on one floor

typedef struct WalledFloor {
    Floor floor;
    ThinWall *walls;
    uint32_t wall_count;
} WalledFloor;

// Of one geometry.
typedef struct Regions {
    double area; // in its first instance, with each triangle at its share of the density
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
    double density, texels; // a metre; and on all that is lightmapped
    LIST(WalledFloor) floors;
    uint64_t *placings;
    Splits splits;
    GeometryEdit *edits;
} Cutter;

static void measure_geometry(void *context, size_t index) {
    const Cutter *cutter = context;
    if (stage_instance_count(&cutter->stage, (uint32_t)index) == 0)
        return;
    const WorldSurface *surface =
        &cutter->stage.world->surfaces[stage_instance(&cutter->stage, (uint32_t)index, 0)];
    double area = 0;
    for (uint32_t i = 0; i < surface->geometry->triangle_count; i++) {
        Vec3 at[3];
        world_corners(surface, i, at);
        const double share = shrink_share(surface->geometry, i);
        area += share * share * vec3_length(vec3_cross(vec3_sub(at[1], at[0]), vec3_sub(at[2], at[0]))) / 2;
    }
    cutter->geometries[index].area = area;
}

// With `texels_per_unit: auto` the layout will settle near this density.
static void estimate_density(Cutter *cutter, const Settings *settings) {
    const Stage *stage = &cutter->stage;
    double area = 0;
    for (uint32_t i = 0; i < stage->scene->surface_count; i++) {
        const Surface *surface = &stage->scene->surfaces[i];
        if (!surface->lightmapped)
            continue;
        const Surface *first = &stage->scene->surfaces[stage_instance(stage, surface->geometry, 0)];
        const double growth =
            fabs(transform_determinant(&surface->to_world) / transform_determinant(&first->to_world));
        const double scale = surface->density_scale * (isfinite(growth) ? cbrt(growth) : 1);
        area += cutter->geometries[surface->geometry].area * scale * scale;
    }
    cutter->density = settings->texels_per_unit > 0 ? settings->texels_per_unit
                                                    : settings->atlas_size * sqrt(USUAL_FILL / area);
    cutter->texels = area * cutter->density * cutter->density;
}

// Instances would each need other cuts.
static bool may_cut(const Stage *stage, uint32_t geometry) {
    return stage_instance_count(stage, geometry) == 1 && scene_can_blend(stage->scene, geometry);
}

static double density_of(const Cutter *cutter, uint32_t geometry) {
    return cutter->density *
           cutter->stage.scene->surfaces[stage_instance(&cutter->stage, geometry, 0)].density_scale;
}

static void find_regions(void *context, size_t index) {
    const Cutter *cutter = context;
    const Stage *stage = &cutter->stage;
    const uint32_t geometry = (uint32_t)index;
    Regions *regions = &cutter->geometries[geometry];
    if (!may_cut(stage, geometry) || !material_stops_the_eye(stage->scene->geometries[geometry].material) ||
        !(regions->area * pow(density_of(cutter, geometry), 2) >= LEAST_FLOOR))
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
    ThinWall walls[MOST_WALLS];
    const double spacing = fmax(LEAST_SPACING, sqrt(cutter->texels / MOST_POINTS));
    const uint32_t found = thin_walls_find(&cutter->stage, &floor->floor, (float)spacing, walls);
    floor->wall_count = (uint32_t)fmin(found, ceil(MOST_WORK / floor->floor.triangle_count));
    if (floor->wall_count)
        floor->walls =
            memcpy(NEW_ARRAY(ThinWall, floor->wall_count), walls, floor->wall_count * sizeof *walls);
}

static void cut_floor(Cutter *cutter, const WalledFloor *floor) {
    const WorldSurface *surface = &cutter->stage.world->surfaces[floor->floor.surface];
    Regions *regions = &cutter->geometries[surface->geometry_index];
    Shards shards = {0};
    for (uint32_t i = 0; i < floor->floor.triangle_count; i++)
        LIST_PUSH(shards, shard_of_triangle(surface->geometry, floor->floor.triangles[i]));
    const PartitionRequest request = {&surface->to_world, cutter->placings[surface->geometry_index],
                                      floor->walls, floor->wall_count};
    const uint32_t part_count = partition_floor(&request, &cutter->splits, &shards);
    for (Shard *shard = shards.items; shard < shards.items + shards.count; shard++) {
        shard->part += shard->part ? regions->part_count : 0;
        LIST_PUSH(regions->shards, *shard);
    }
    regions->part_count += part_count;
    free(shards.items);
}

// Every triangle takes the splits of its edges, also in a geometry that has no wall of its own.
static void make_edit(void *context, size_t index) {
    const Cutter *cutter = context;
    const Geometry *geometry = &cutter->stage.scene->geometries[index];
    Regions *regions = &cutter->geometries[index];
    cutter->edits[index] = (GeometryEdit){.geometry = (uint32_t)index};
    if (!may_cut(&cutter->stage, (uint32_t)index))
        return;
    Shards shards = regions->shards;
    bool *listed = NEW_ARRAY(bool, geometry->triangle_count);
    for (size_t i = 0; i < shards.count; i++)
        listed[shards.items[i].parent] = true;
    for (uint32_t i = 0; i < geometry->triangle_count; i++)
        if (!listed[i])
            LIST_PUSH(shards, shard_of_triangle(geometry, i));
    for (size_t i = 0, count = shards.count; i < count; i++)
        splits_apply(&cutter->splits, cutter->placings[index], &shards, i);
    if (regions->part_count > 0 || shards.count > geometry->triangle_count)
        cutter->edits[index] = shards_to_edit(cutter->stage.scene, (uint32_t)index, shards);
    free(shards.items);
    free(listed);
}

static void cut_floors(Cutter *cutter, Scene *scene) {
    bool any = false;
    cutter->placings = keys_of_placings(scene);
    for (size_t i = 0; i < cutter->floors.count; i++) {
        if (cutter->floors.items[i].wall_count == 0)
            continue;
        cut_floor(cutter, &cutter->floors.items[i]);
        free(cutter->floors.items[i].walls);
        any = true;
    }
    if (any) {
        cutter->edits = NEW_ARRAY(GeometryEdit, scene->geometry_count);
        pool_for(cutter->stage.pool, scene->geometry_count, make_edit, cutter);
        Surface *surfaces = memcpy(NEW_ARRAY(Surface, scene->surface_count), scene->surfaces,
                                   scene->surface_count * sizeof(Surface));
        scene_edit(scene, cutter->edits, scene->geometry_count, surfaces, scene->surface_count);
    }
    free(cutter->edits);
    free(cutter->placings);
    free(cutter->splits.table);
}

bool floors_cut(Scene *scene, const Settings *settings, Pool *pool, Error *error) {
    if (settings->uvs == UVS_ATLAS)
        return true;
    Cutter cutter = {.stage = stage_create(scene, pool),
                     .geometries = NEW_ARRAY(Regions, scene->geometry_count)};
    pool_for(pool, scene->geometry_count, measure_geometry, &cutter);
    estimate_density(&cutter, settings);
    if (isfinite(cutter.texels))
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
    free(cutter.floors.items);
    stage_free(&cutter.stage);
    return done;
}
