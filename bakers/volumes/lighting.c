#include "bakers/volumes/lighting.h"

#include "bakers/probes/lighting.h"
#include "bakers/probes/site.h"
#include "protocol/alloc.h"

// It is valid even where darkness suggests a solid: a sealed room must not be filled from its neighbours.
static VolumeProbe first_order(const Probe *probe, bool mirrored) {
    static const int TERMS[] = {3, 1, 2, 0}; // x, y, z and the constant
    Harmonics factors = harmonics_convolved(&probe->sh);
    if (mirrored)
        harmonics_mirror_x(&factors);
    VolumeProbe texels = {.valid = true};
    for (int i = 0; i < 4; i++) {
        for (int color = 0; color < VOLUME_COLORS; color++)
            texels.layers[color][i] = vec3_axis(factors.terms[TERMS[i]], color);
        texels.layers[VOLUME_OCCLUSION][i] = probe->occlusion[i];
    }
    return texels;
}

// Such a probe would only blacken the surfaces around its hollow, which is as black without it. `stride`
// leads to the next group's.
static bool is_in_dark_hollow(const Tracer *tracer, Vec3 position, const Probe *probe, size_t stride) {
    for (uint32_t group = 0; group < tracer_group_count(tracer); group++)
        if (!probe_is_dark(&probe[group * stride]))
            return false;
    return site_is_in_hollow(tracer, position);
}

uint64_t volume_probes_light(const Tracer *tracer, const LightCache *caches, const VolumeGrid *grid,
                             VolumeSite *sites, size_t count, VolumeProbe *probes) {
    ProbePosition *positions = NEW_ARRAY(ProbePosition, count);
    const size_t total = tracer_group_count(tracer) * count;
    Probe *lit = NEW_ARRAY(Probe, total);
    size_t lit_count = 0;
    for (size_t i = 0; i < count; i++) {
        for (int axis = 0; axis < 3; axis++)
            positions[lit_count].at[axis] = tracer->world->origin[axis] + vec3_axis(sites[i].position, axis);
        lit_count += sites[i].valid != 0;
    }
    const uint64_t rays = probes_light_groups(tracer, caches, positions, lit_count, lit);
    for (size_t i = 0, next = 0; i < total; i++)
        probes[i] = sites[i % count].valid ? first_order(&lit[next++], grid->mirrored) : (VolumeProbe){0};
    for (size_t i = 0, next = 0; i < count; i++) {
        if (!sites[i].valid)
            continue;
        const Probe *probe = &lit[next++];
        sites[i].valid = probe->valid && !is_in_dark_hollow(tracer, sites[i].position, probe, lit_count);
    }
    free(lit);
    free(positions);
    return rays;
}

void volume_probe_dering(VolumeProbe *probe) {
    float sharpness = 1;
    for (int color = 0; color < VOLUME_COLORS; color++)
        sharpness = min_f(probe->layers[color][3] / vec3_length(vec3_load(probe->layers[color])), sharpness);
    for (int color = 0; color < VOLUME_COLORS; color++)
        for (int axis = 0; axis < 3; axis++)
            probe->layers[color][axis] *= sharpness;
}

void volume_probe_add_light(VolumeProbe *sum, const VolumeProbe *probe) {
    for (int color = 0; color < VOLUME_COLORS; color++)
        for (int i = 0; i < 4; i++)
            sum->layers[color][i] += probe->layers[color][i];
}

typedef struct Filling {
    const VolumeGrid *grid;
    VolumeProbe *probes;
} Filling;

static void fill_probe(void *context, size_t index) {
    const Filling *filling = context;
    VolumeProbe *probe = &filling->probes[index];
    if (probe->valid)
        return;
    const GridPlace first = place_below(volume_grid_place(filling->grid, index));
    float sums[VOLUME_LAYERS][4] = {0}, count = 0;
    for (int neighbour = 0; neighbour < 27; neighbour++) {
        const GridPlace place = place_in_cube(first, 3, neighbour);
        if (!volume_grid_holds(filling->grid, place))
            continue;
        const VolumeProbe *other = &filling->probes[volume_grid_index(filling->grid, place)];
        count += other->valid ? 1 : 0;
        for (int i = 0; other->valid && i < 4 * VOLUME_LAYERS; i++)
            sums[i / 4][i % 4] += other->layers[i / 4][i % 4];
    }
    for (int i = 0; i < 4 * VOLUME_LAYERS; i++)
        probe->layers[i / 4][i % 4] = sums[i / 4][i % 4] / max_f(count, 1);
}

void volume_probes_fill(Pool *pool, const VolumeGrid *grid, VolumeProbe *probes) {
    pool_for(pool, volume_grid_count(grid), fill_probe, &(Filling){grid, probes});
}
