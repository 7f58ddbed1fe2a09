#include "bakers/filter/visibility.h"

static bool is_clear(const Rays *rays, Vec3 from, Vec3 to) {
    Vec3 step = vec3_sub(to, from);
    float length = vec3_length(step);
    return length == 0 || (length < FAR_AWAY && rays_transmittance(rays, from, step, 1) > 0);
}

// `lod` is the level from which both are seen.
static bool may_share_light(const Tracer *tracer, const TexelRecord *first, const TexelRecord *second,
                            Lod *lod) {
    return tracer_lights_alike(tracer, first->chart, second->chart) &&
           lod_showing_both(tracer_chart_lod(tracer, first->chart), tracer_chart_lod(tracer, second->chart),
                            lod);
}

// Where the way bends. Both legs start on the surface: a raised ray could start above a rug that covers its
// texel.
static Vec3 apex_between(const TexelRecord *first, const TexelRecord *second) {
    Vec3 normal = normal_unpack(first->normal), other = normal_unpack(second->normal);
    Vec3 step = vec3_sub(second->position, first->position);
    float height = 0.25f * vec3_length(step) * (vec3_length(vec3_sub(other, normal)) + 0.25f);
    return vec3_add_scaled(vec3_add_scaled(first->position, step, 0.5f), vec3_add(normal, other), height);
}

bool texels_see_each_other(const Tracer *tracer, const TexelRecord *first, const TexelRecord *second) {
    Lod lod;
    if (!may_share_light(tracer, first, second, &lod))
        return false;
    const Rays rays = rays_leaving(tracer->rays, &lod);
    if (is_clear(&rays, first->position, second->position))
        return true;
    const Vec3 apex = apex_between(first, second);
    return is_clear(&rays, first->position, apex) && is_clear(&rays, second->position, apex);
}

typedef enum Leg { LEG_STRAIGHT, LEG_FROM_FIRST, LEG_FROM_SECOND, LEG_COUNT } Leg;

// Pairs that wait for the same leg.
typedef struct Queue {
    RayPacket packet;
    Lod lods[LANES];
    TexelPair *pairs[LANES];
    int count;
} Queue;

static void enqueue(Queue queues[LEG_COUNT], Leg leg, TexelPair *pair, Lod lod) {
    const Vec3 from = (leg == LEG_FROM_SECOND ? pair->second : pair->first)->position;
    const Vec3 to = leg == LEG_STRAIGHT ? pair->second->position : apex_between(pair->first, pair->second);
    const float length = vec3_length(vec3_sub(to, from));
    if (!(length < FAR_AWAY))
        return;
    Queue *queue = &queues[leg];
    const int lane = queue->count++;
    lanes_set(&queue->packet.origin, lane, from);
    lanes_set(&queue->packet.direction, lane, vec3_sub(to, from));
    queue->packet.length[lane] = length > 0 ? 1 : 0;
    queue->lods[lane] = lod;
    queue->pairs[lane] = pair;
}

static void flush(const Tracer *tracer, Queue queues[LEG_COUNT], Leg leg) {
    Queue *queue = &queues[leg];
    if (!queue->count)
        return;
    for (int lane = queue->count; lane < LANES; lane++)
        queue->packet.length[lane] = 0;
    float transmittance[LANES];
    const Rays rays = rays_leaving(tracer->rays, queue->lods);
    rays_transmittance_packet(&rays, &queue->packet, transmittance);
    for (int lane = 0; lane < queue->count; lane++) {
        const bool is_passed = transmittance[lane] > 0;
        if (leg == LEG_STRAIGHT ? is_passed : leg == LEG_FROM_SECOND || !is_passed) {
            queue->pairs[lane]->is_open = is_passed;
            continue;
        }
        enqueue(queues, leg + 1, queue->pairs[lane], queue->lods[lane]);
        if (queues[leg + 1].count == LANES)
            flush(tracer, queues, leg + 1);
    }
    queue->count = 0;
}

void texel_pairs_look(const Tracer *tracer, TexelPair *pairs, size_t count) {
    Queue queues[LEG_COUNT] = {0};
    for (TexelPair *pair = pairs; pair < pairs + count; pair++) {
        Lod lod;
        pair->is_open = false;
        if (may_share_light(tracer, pair->first, pair->second, &lod))
            enqueue(queues, LEG_STRAIGHT, pair, lod);
        if (queues[LEG_STRAIGHT].count == LANES)
            flush(tracer, queues, LEG_STRAIGHT);
    }
    for (Leg leg = 0; leg < LEG_COUNT; leg++)
        flush(tracer, queues, leg);
}
