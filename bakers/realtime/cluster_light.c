// The lights' direct light on the clusters. No one sees it but through a bounce, so each light gets a fixed
// number of rays, by its share of the light, and none is refined.
#include "bakers/realtime/relighter.h"
#include "bakers/trace/source.h"

typedef struct DirectPass {
    const Tracer *tracer;
    const Clusters *clusters;
    float rounds; // for all the lamps together, and for each sun
    Vec3 *light;
} DirectPass;

static void add_source(const DirectPass *pass, Source *source, float share, Receivers *receivers,
                       Vec3 *light) {
    uint32_t rounds = 1u << last_bit((uint32_t)clamp_f(pass->rounds * share, 1, CLUSTER_SITES));
    source_sample(source, pass->tracer, receivers, rounds, true);
    for (int lane = 0; lane < receivers->count; lane++)
        light[lane] = vec3_add_scaled(light[lane], lanes_get(&source->bounced, lane), 1 / (float)rounds);
}

static void add_lamps(const DirectPass *pass, Receivers *receivers, Vec3 *light) {
    enum { MOST_GROUPS = 32 };
    const Lamps *lamps = &pass->tracer->lamps;
    Vec3 centre;
    float radius = receivers_bound(receivers, &centre), total = 0;
    LightCluster groups[MOST_GROUPS];
    uint32_t count =
        light_tree_cut_for(receivers->layers, &lamps->unmasked, centre, radius, MOST_GROUPS, groups);
    for (uint32_t i = 0; i < count; i++)
        total += groups[i].irradiance;
    for (const LightCluster *group = groups; group < groups + count; group++) {
        Source source = {.kind = group->single ? SOURCE_LAMP : SOURCE_LAMP_CLUSTER, .node = group->node};
        source.lamp = group->single ? &lamps->placed[lamps->unmasked.nodes[group->node].item] : NULL;
        add_source(pass, &source, group->irradiance / total, receivers, light);
    }
}

static void light_packet(void *context, size_t packet) {
    const DirectPass *pass = context;
    size_t first = packet * LANES;
    int count = min_i((int)(pass->clusters->count - first), LANES);
    Receivers receivers;
    CellSite sites[CLUSTER_SITES][LANES];
    receivers_start(&receivers, pass->tracer, count, CLUSTER_SITES, pass->tracer->settings->seed);
    for (int lane = 0; lane < LANES; lane++) {
        const Cluster *cluster = &pass->clusters->items[first + (lane < count ? lane : 0)];
        receivers_place(&receivers, lane, (uint32_t)lane, (uint32_t)packet);
        receivers_set_reception(&receivers, lane, cluster_reception(cluster, pass->tracer->world));
        for (int site = 0; site < CLUSTER_SITES; site++)
            sites[site][lane] = cluster->sites[site];
    }
    for (int site = 0; site < CLUSTER_SITES; site++)
        receivers_set_sites(&receivers, site, sites[site]);
    for (uint32_t sun = 0; sun < pass->tracer->lamps.sun_count; sun++)
        add_source(pass, &(Source){.kind = SOURCE_LAMP, .lamp = &pass->tracer->lamps.suns[sun]}, 1,
                   &receivers, pass->light + first);
    add_lamps(pass, &receivers, pass->light + first);
}

Vec3 *relighter_direct_light(const Relighter *relighter, const Lighting *lighting) {
    const float rays_in_all = 1e5f; // a small scene can afford more for each cluster
    Light *lights = NEW_ARRAY(Light, lighting->light_count);
    for (uint32_t i = 0; i < lighting->light_count; i++) {
        lights[i] = lighting->lights[i];
        lights[i].baked_as = LIGHT_BAKED;
        lights[i].channel = NO_CHANNEL;
    }
    const Tracer *coarse = relighter->tracer;
    const Scene scene = {.lights = lights, .light_count = lighting->light_count};
    Tracer tracer = {.settings = coarse->settings,
                     .scene = &scene,
                     .world = coarse->world,
                     .rays = coarse->rays,
                     .lamps = lamps_create(&scene, coarse->world, coarse->settings)};
    DirectPass pass = {&tracer, &relighter->clusters,
                       max_f(rays_in_all / (float)(relighter->clusters.count + 1), 4),
                       NEW_ARRAY(Vec3, relighter->clusters.count)};
    pool_for(coarse->pool, (relighter->clusters.count + LANES - 1) / LANES, light_packet, &pass);
    lamps_free(&tracer.lamps);
    free(lights);
    return pass.light;
}
