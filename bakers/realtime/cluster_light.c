// The lights' direct light on the clusters, found as it is for texels.
#include "bakers/realtime/relighter.h"
#include "bakers/trace/direct.h"

typedef struct DirectPass {
    const Tracer *tracer;
    const Clusters *clusters;
    Vec3 *light;
} DirectPass;

static void light_packet(void *context, size_t packet) {
    const DirectPass *pass = context;
    size_t first = packet * LANES;
    int count = min_i((int)(pass->clusters->count - first), LANES);
    Receivers receivers;
    receivers_start(&receivers, count, CLUSTER_SITES, pass->tracer->settings->seed);
    for (int lane = 0; lane < LANES; lane++) {
        const Cluster *cluster = &pass->clusters->items[first + (lane < count ? lane : 0)];
        receivers_place(&receivers, lane, (uint32_t)lane, (uint32_t)packet);
        for (int site = 0; site < CLUSTER_SITES; site++)
            receivers_set_site(&receivers, site, lane, &cluster->sites[site]);
    }
    DirectLight light;
    direct_light(pass->tracer, &receivers, &light);
    for (int lane = 0; lane < count; lane++)
        pass->light[first + lane] = lanes_get(&light.bounced, lane);
}

Vec3 *relighter_direct_light(const Relighter *relighter, const Lighting *lighting) {
    const float samples_in_all = 2e5f; // a small scene can afford more for each cluster
    Light *lights = NEW_ARRAY(Light, lighting->light_count);
    for (uint32_t i = 0; i < lighting->light_count; i++) {
        lights[i] = lighting->lights[i];
        lights[i].baked_as = LIGHT_BAKED;
        lights[i].channel = NO_CHANNEL;
    }
    const Tracer *coarse = relighter->tracer;
    const Scene scene = {.lights = lights, .light_count = lighting->light_count};
    Settings settings = *coarse->settings;
    settings.light_cache = true;
    settings.samples = (uint32_t)clamp_f(samples_in_all / (float)(relighter->clusters.count + 1), 8, 128);
    Tracer tracer = {.settings = &settings,
                     .scene = &scene,
                     .world = coarse->world,
                     .rays = coarse->rays,
                     .lamps = lamps_create(&scene, coarse->world, &settings)};
    DirectPass pass = {&tracer, &relighter->clusters, NEW_ARRAY(Vec3, relighter->clusters.count)};
    pool_for(coarse->pool, (relighter->clusters.count + LANES - 1) / LANES, light_packet, &pass);
    lamps_free(&tracer.lamps);
    free(lights);
    return pass.light;
}
