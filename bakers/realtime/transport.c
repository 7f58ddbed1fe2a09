#include "bakers/realtime/transport.h"

#include "bakers/core/sampling.h"
#include "bakers/filter/canvas.h"
#include "protocol/alloc.h"

enum { CLUSTER_RAYS = 32, PROBE_RAYS = 512, MOST_SURFACES_PASSED = 32 };

typedef struct Arrival {
    uint32_t source, bearing, order; // only arrivals of one source and bearing are merged
    float weight;
    Vec3 direction;
} Arrival;

typedef LIST(Arrival) Row;

// Where a receiver's rays start. A zero normal stands for the whole sphere.
typedef struct Origin {
    Vec3 position, normal;
    uint32_t chart; // NO_CHART but for a texel
    Rays rays;      // the world as it is seen from there
} Origin;

typedef struct Batch {
    const Tracer *tracer;
    const Clusters *clusters;
    Origin (*origin)(const void *receivers, size_t index, uint32_t ray);
    const void *receivers;
    Lattice lattice;
    uint32_t stream;
    bool are_probes;
    Row *rows;
} Batch;

uint32_t transport_sky_patch(Vec3 direction) {
    int band = clamp_i((int)((1 - direction.y) / 2 * SKY_BANDS), 0, SKY_BANDS - 1);
    int sector = clamp_i((int)((atan2f(direction.z, direction.x) / (2 * PI_F) + 0.5f) * SKY_SECTORS), 0,
                         SKY_SECTORS - 1);
    return (uint32_t)(band * SKY_SECTORS + sector);
}

static void add_arrival(Row *row, uint32_t source, float weight, Vec3 direction) {
    if (weight > 0)
        LIST_PUSH(*row, (Arrival){source, 0, (uint32_t)row->count, weight, vec3_scale(direction, weight)});
}

// `light` is what arrives at the material's present emission. A channel that it lacks is taken to arrive as
// the others do.
static void add_emission(Row *row, const Material *material, Vec3 light, Vec3 direction) {
    for (int channel = 0; channel < 3; channel++) {
        float emission = vec3_axis(material->emission, channel);
        float weight = emission > 0 ? vec3_axis(light, channel) / emission
                                    : luminance(light) / luminance(material->emission);
        add_arrival(row, SKY_PATCHES + 3 * material->index + (uint32_t)channel, weight, direction);
    }
}

static void sample_emitters(const Batch *batch, Origin origin, uint32_t *random, float choice, float share,
                            Row *row) {
    const Emitters *emitters = &batch->tracer->emitters;
    uint32_t patch;
    float probability, across = random_next(random);
    if (!light_tree_pick(&emitters->tree, 0, origin.position, origin.normal, choice, &patch, &probability))
        return;
    LightRay ray = emitters_sample_patch(emitters, patch, origin.position, origin.normal,
                                         (Vec2){across, random_next(random)});
    float weight = gather_density(origin.normal, ray.direction) * share / probability;
    if (weight * luminance(ray.irradiance) > 0)
        add_emission(row, batch->tracer->world->surfaces[emitters->patches[patch].surface].geometry->material,
                     vec3_mul(vec3_scale(ray.irradiance, weight),
                              light_ray_transmittance(&origin.rays, origin.position, &ray)),
                     ray.direction);
}

// Adds what the ray finds of the sky and the emitters, through surfaces that cast no shadows. A weight has no
// colour, so glass dims the light and does not tint it. Returns the first hit that is not a pane, and scales
// `share` to what reaches that.
static Hit follow_ray(const Batch *batch, Origin origin, Vec3 direction, float *share, Row *row) {
    const Tracer *tracer = batch->tracer;
    Hit hit = rays_hit(&origin.rays, origin.position, direction, 0), first = {.surface = NO_SURFACE};
    float left = *share;
    for (int passed = 0; hit.surface != NO_SURFACE; passed++) {
        const WorldSurface *surface = &tracer->world->surfaces[hit.surface];
        if (surface->emits)
            add_emission(row, surface->geometry->material,
                         vec3_scale(emitters_gathered(&tracer->emitters, &hit, direction,
                                                      gather_density(origin.normal, direction)),
                                    left),
                         direction);
        if (first.surface == NO_SURFACE &&
            material_transmission(surface->geometry, hit.triangle, hit.u, hit.v) < 0.5f) {
            first = hit;
            *share = left;
        }
        if (world_stops_light(surface) || passed == MOST_SURFACES_PASSED)
            return first;
        if (surface->casts_shadows)
            left *= luminance(material_scatter(surface->geometry, hit.triangle, hit.u, hit.v).passed);
        hit = rays_hit(&origin.rays, origin.position, direction, hit_beyond(&hit));
    }
    add_arrival(row, transport_sky_patch(direction), left, direction);
    return first;
}

// A coarse level of detail has no clusters. The nearest point of the finest, above or below, stands for it.
static Hit on_finest_level(const Tracer *tracer, Hit hit) {
    const Surface *surfaces = tracer->scene->surfaces;
    if (hit.surface == NO_SURFACE || surfaces[hit.surface].lod_level == 0)
        return hit;
    const Facet facet = world_facet(&tracer->world->surfaces[hit.surface], hit.triangle);
    const float side = hit.front ? 1 : -1;
    Hit nearest = hit;
    nearest.distance = INFINITY;
    for (int up = 0; up < 2 && facet.area > 0; up++) {
        Hit found = rays_hit(tracer->rays, facet_point(&facet, hit.u, hit.v, side),
                             vec3_scale(facet.normal, up ? side : -side), 0);
        found.front = found.front != up;
        if (found.surface != NO_SURFACE && found.distance < nearest.distance &&
            surfaces[found.surface].lod_group == surfaces[hit.surface].lod_group)
            nearest = found;
    }
    return nearest;
}

static int compare_arrivals(const void *a, const void *b) {
    const Arrival *first = a, *second = b;
    if (first->source != second->source)
        return first->source < second->source ? -1 : 1;
    if (first->bearing != second->bearing)
        return first->bearing < second->bearing ? -1 : 1;
    return (first->order > second->order) - (first->order < second->order);
}

static void merge_arrivals(Row *row, uint32_t first_cluster, float cluster_scale) {
    size_t kept = 0;
    if (row->count)
        qsort(row->items, row->count, sizeof *row->items, compare_arrivals);
    for (size_t i = 0; i < row->count; i++) {
        Arrival arrival = row->items[i];
        arrival.weight *= arrival.source >= first_cluster ? cluster_scale : 1;
        if (kept && row->items[kept - 1].source == arrival.source &&
            row->items[kept - 1].bearing == arrival.bearing) {
            row->items[kept - 1].weight += arrival.weight;
            row->items[kept - 1].direction = vec3_add(row->items[kept - 1].direction, arrival.direction);
        } else {
            row->items[kept++] = arrival;
        }
    }
    row->count = row->capacity = kept;
    row->items = alloc_resize(row->items, kept, sizeof *row->items);
}

// A source close to a probe fills much of its view, and one direction cannot stand for all of that.
static void set_bearings(Row *row) {
    for (size_t i = 0; i < row->count; i++)
        row->items[i].bearing = transport_sky_patch(vec3_normalize(row->items[i].direction));
}

// A hit that finds no cluster is taken to be as bright as the receiver's other hits, which keeps the energy
// and can bring in no light from behind a wall.
static void trace_row(void *context, size_t index) {
    const Batch *batch = context;
    const Tracer *tracer = batch->tracer;
    Row *row = &batch->rows[index];
    uint32_t random = hash_combine(batch->stream, (uint32_t)index), hits = 0, placed = 0,
             first_cluster = transport_first_cluster(tracer->scene);
    float share = 1 / (float)batch->lattice.count, offset_x = random_next(&random),
          offset_y = random_next(&random);
    for (uint32_t i = 0; i < batch->lattice.count; i++) {
        Origin origin = batch->origin(batch->receivers, index, i);
        Lod lod = tracer_chart_lod(tracer, origin.chart);
        origin.rays = rays_leaving(tracer->rays, &lod);
        Vec2 point = lattice_point(&batch->lattice, i),
             square = {wrap_unit(point.x + offset_x), wrap_unit(point.y + offset_y)};
        Vec3 direction = vec3_dot(origin.normal, origin.normal) > 0 ? square_to_cosine(square, origin.normal)
                                                                    : square_to_sphere(square);
        float reaching = share;
        const Hit hit = on_finest_level(tracer, follow_ray(batch, origin, direction, &reaching, row));
        if (tracer->emitters.tree.node_count)
            sample_emitters(batch, origin, &random, square.y, share, row);
        Surfel surfels[MOST_SURFELS_AT_A_HIT];
        const uint32_t count = hit.surface == NO_SURFACE ? 0 : surfels_at_hit(tracer->world, &hit, surfels);
        hits += count;
        for (uint32_t k = 0, cluster; k < count; k++)
            if (clusters_find(batch->clusters, tracer, &surfels[k], &cluster)) {
                add_arrival(row, first_cluster + cluster, reaching, direction);
                placed++;
            }
    }
    if (batch->are_probes)
        set_bearings(row);
    merge_arrivals(row, first_cluster, placed ? (float)hits / (float)placed : 0);
}

static uint32_t pack_entry(const Arrival *arrival) {
    int code =
        (int)((float_bits(arrival->weight) + (1u << (WEIGHT_SHIFT - 1))) >> WEIGHT_SHIFT) - LEAST_WEIGHT_CODE;
    return arrival->source << WEIGHT_BITS | (uint32_t)clamp_i(code, 0, (1 << WEIGHT_BITS) - 1);
}

// The blob: the row count, whether there are directions, the starts, the entries, the directions.
static uint64_t trace_batch(Batch *batch, uint32_t count, bool with_directions, Buffer *out) {
    batch->rows = NEW_ARRAY(Row, count);
    pool_for(batch->tracer->pool, count, trace_row, batch);
    uint32_t start = 0;
    buffer_append(out, (const uint32_t[]){count, with_directions, start}, 3 * sizeof start);
    for (const Row *row = batch->rows; row < batch->rows + count; row++) {
        start += (uint32_t)row->count;
        buffer_append(out, &start, sizeof start);
    }
    uint32_t *entries =
        buffer_extend(out, start * (sizeof *entries + (with_directions ? sizeof(PackedNormal) : 0)));
    PackedNormal *directions = (PackedNormal *)(entries + start);
    for (const Row *row = batch->rows; row < batch->rows + count; row++) {
        for (size_t i = 0; i < row->count; i++) {
            *entries++ = pack_entry(&row->items[i]);
            if (with_directions)
                *directions++ = normal_pack(row->items[i].direction);
        }
        free(row->items);
    }
    free(batch->rows);
    return (uint64_t)count * batch->lattice.count;
}

static Origin origin_at_site(const CellSite *site, uint32_t chart) {
    return (Origin){.position = site->position, .normal = normal_unpack(site->normal), .chart = chart};
}

static Origin texel_origin(const void *texels, size_t index, uint32_t ray) {
    const CoarseTexel *texel = (const CoarseTexel *)texels + index;
    return origin_at_site(&texel->sites[ray % TEXEL_SITES], texel->record.chart);
}

static Origin cluster_origin(const void *clusters, size_t index, uint32_t ray) {
    return origin_at_site(&((const Cluster *)clusters)[index].sites[ray % CLUSTER_SITES], NO_CHART);
}

static Origin probe_origin(const void *positions, size_t index, uint32_t ray) {
    (void)ray;
    return (Origin){.position = ((const Vec3 *)positions)[index], .chart = NO_CHART};
}

static uint32_t stream_of(const Tracer *tracer, uint32_t kind, uint32_t first) {
    return hash_combine(hash_combine(tracer->settings->seed, kind), first);
}

uint64_t transport_of_texels(const Tracer *tracer, const Clusters *clusters, const CoarseTexel *texels,
                             uint32_t count, uint32_t tile_index, Buffer *out) {
    const double rays_in_all = 8e6; // a relight's time goes with the number of entries
    Lattice lattice = lattice_create(surfels_rays_per_texel(tracer, rays_in_all, 64));
    Batch batch = {tracer,      clusters, texel_origin, texels, lattice, stream_of(tracer, 0, tile_index),
                   .rows = NULL};
    return trace_batch(&batch, count, tracer->settings->directional != DIRECTIONAL_NONE, out);
}

uint64_t transport_of_clusters(const Tracer *tracer, const Clusters *clusters, uint32_t first, uint32_t count,
                               Buffer *out) {
    Batch batch = {tracer,
                   clusters,
                   cluster_origin,
                   clusters->items + first,
                   lattice_create(CLUSTER_RAYS),
                   stream_of(tracer, 1, first),
                   .rows = NULL};
    return trace_batch(&batch, count, false, out);
}

uint64_t transport_of_probes(const Tracer *tracer, const Clusters *clusters, const Vec3 *positions,
                             uint32_t first, uint32_t count, Buffer *out) {
    Batch batch = {tracer,
                   clusters,
                   probe_origin,
                   positions,
                   lattice_create(PROBE_RAYS),
                   stream_of(tracer, 2, first),
                   .are_probes = true};
    return trace_batch(&batch, count, true, out);
}

bool transport_read(Bytes bytes, uint32_t source_count, Transport *transport) {
    const uint32_t *header = bytes_take(&bytes, 2, sizeof *header);
    const uint32_t *starts = header ? bytes_take(&bytes, (size_t)header[0] + 1, sizeof *starts) : NULL;
    if (!starts)
        return false;
    uint32_t entry_count = starts[header[0]];
    *transport = (Transport){.starts = starts,
                             .entries = bytes_take(&bytes, entry_count, sizeof(uint32_t)),
                             .row_count = header[0]};
    transport->directions = header[1] ? bytes_take(&bytes, entry_count, sizeof(PackedNormal)) : NULL;
    bool sound = transport->entries && (transport->directions || !header[1]);
    for (uint32_t row = 0; row < transport->row_count; row++)
        sound = sound && starts[row] <= starts[row + 1];
    for (uint32_t i = 0; sound && i < entry_count; i++)
        sound = transport->entries[i] >> WEIGHT_BITS < source_count;
    return sound;
}
