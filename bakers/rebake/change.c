#include "bakers/rebake/change.h"

#include "bakers/rebake/changed_path.h"
#include "bakers/trace/gather.h"

// A box around changed surfaces, as a packet's rays are aimed at it. Every such ray passes through it, so
// where none is affected, the box is hidden.
typedef struct Target {
    Portal box;
    float chance;
} Target;

typedef struct Measuring {
    Vec3Lanes found; // by this round's rays
    RayPacket rays;
    HitPacket hits;
    const Change *change;
    Receivers *receivers;
    float light;
    const ReceiverSlot *slot;
    Target targets[MOST_BOXES];
    int32_t is_mirrored[LANES]; // the ray stands in for one into its own face, where none is aimed
    bool aims;                  // this round has aimed rays too
    float affected_count, affected_weights;
    float idle_paths; // since the last that found a change
    ChangedLight *changed;
} Measuring;

// Boxes are picked by about the solid angle that they fill.
static void find_targets(Measuring *work) {
    const Boxes *boxes = &work->change->edit->boxes;
    Vec3 centre;
    const float spread = boxes->count ? receivers_bound(work->receivers, &centre) : 0;
    float total = 0;
    for (int i = 0; i < boxes->count; i++) {
        // The density of rays through a box without thickness would be lost in rounding.
        const Bounds box = bounds_grow(boxes->items[i], bounds_radius(boxes->items[i]) / 200 + 1e-6f);
        const Vec3 size = bounds_size(box);
        const float area = vec3_dot(size, (Vec3){size.y, size.z, size.x}),
                    distance = max_f(vec3_length(vec3_sub(bounds_centre(box), centre)) - spread, 0);
        work->targets[i] =
            (Target){{.low = box.low, .high = box.high}, area / (area + 8 * distance * distance) + FLT_MIN};
        total += work->targets[i].chance;
    }
    for (int i = 0; i < boxes->count; i++)
        work->targets[i].chance /= total;
}

static float aimed_density(const Measuring *work, Vec3 origin, Vec3 direction) {
    float density = 0;
    for (int i = 0; i < work->change->edit->boxes.count; i++)
        density += work->targets[i].chance * portal_density(&work->targets[i].box, origin, direction);
    return density;
}

// The square's even points go to the box's two longest sides, and `depth` to the shortest.
static Vec3 aim_at_boxes(const Measuring *work, Vec3 origin, Vec2 square, float depth) {
    const Target *target = work->targets, *last = target + work->change->edit->boxes.count - 1;
    for (; target < last && square.x >= target->chance; target++)
        square.x -= target->chance;
    square.x = min_f(square.x / target->chance, 1);
    const Vec3 size = vec3_sub(target->box.high, target->box.low),
               within = size.x <= min_f(size.y, size.z) ? (Vec3){depth, square.x, square.y}
                        : size.y <= size.z              ? (Vec3){square.x, depth, square.y}
                                                        : (Vec3){square.x, square.y, depth};
    const Vec3 offset = vec3_sub(vec3_add(target->box.low, vec3_mul(size, within)), origin);
    return vec3_dot(offset, offset) > FLT_MIN ? vec3_normalize(offset) : (Vec3){0, 1, 0};
}

static float openness_of(const Change *change, const Hit *hit) {
    const float distance = change->edit->tracers[AFTER]->settings->ao.distance;
    return change->has_openness &&
           (hit->surface == NO_SURFACE || (distance > 0 && hit->distance >= distance));
}

static inline void add_direction(Measuring *work, int lane, Vec3 toward, Vec3 light) {
    if (work->receivers->has_gradients)
        toward = gradient_of_surroundings(toward, lanes_get(&work->slot->normal, lane));
    directions_add_sample(&work->changed->light.directions, work->receivers->direction_count, lane, toward,
                          light);
}

// Nearly every ray ends so.
static inline bool add_cached(Measuring *work, int lane, const GatherRay *ray) {
    const Change *change = work->change;
    LitCell cells[2];
    if (!change->bounces || changed_path_find_cells(change, &ray->hit, change->bounces - 1, cells) < 2)
        return false;
    const Vec3 found = vec3_scale(
        vec3_sub(virtual_lights_gathered(&change->caches[AFTER].lights, cells[AFTER], ray->origin),
                 virtual_lights_gathered(&change->caches[BEFORE].lights, cells[BEFORE], ray->origin)),
        change->bounce_scale);
    lanes_add(&work->found, lane, found);
    add_direction(work, lane, ray->direction, found);
    return true;
}

// A ray that meets the back of a face has mostly started in a solid, where paths are dear and find nothing.
// So until one finds a change, ever fewer are followed, and those count the more. Returns that factor, or 0.
// Unlike a full trace's dark paths, idle ones are common in the open too, so their weight is bounded.
static float idle_path_weight(const Measuring *work, const Hit *hit, uint32_t *random) {
    const float weight = hit->front ? 1 : min_f(1 + work->idle_paths, 16);
    return random_next(random) * weight < 1 ? weight : 0;
}

// Aimed rays share the affected directions with even ones, by the balance heuristic (Veach 1997).
static float share_with_aimed(const Measuring *work, int lane, const GatherRay *ray) {
    return work->is_mirrored[lane] || !work->aims
               ? 1
               : ray->density /
                     (ray->density +
                      aimed_density(work, lanes_get(&work->slot->position, lane), ray->direction) + FLT_MIN);
}

static void add_ray(Measuring *work, int lane, uint32_t round, bool is_aimed) {
    const Edit *edit = work->change->edit;
    GatherRay after = {lanes_get(&work->rays.origin, lane), lanes_get(&work->rays.direction, lane),
                       .hit = hit_in_lane(&work->hits, lane)};
    after.density = gather_density(lanes_get(&work->slot->normal, lane), after.direction);
    const bool is_affected = changed_path_is_affected(edit, &after);
    if (!is_affected && (is_aimed || after.hit.surface == NO_SURFACE))
        return;
    if (!is_affected && add_cached(work, lane, &after))
        return;
    ChangedPath path = {
        work->change,
        work->light,
        {.random = hash_combine(work->receivers->key[lane] + edit->seed, 2 * round + is_aimed),
         .lod = work->receivers->lods[lane]}};
    const float weight = is_affected ? share_with_aimed(work, lane, &after)
                                     : idle_path_weight(work, &after.hit, &path.path.random);
    if (!is_affected && weight == 0)
        return;
    work->affected_count += is_affected;
    work->affected_weights += is_affected ? weight : 0;
    Hit before = after.hit;
    const Vec3 change = vec3_scale(is_affected ? changed_path_follow_both(&path, after, &before)
                                               : changed_path_follow(&path, after),
                                   weight);
    work->idle_paths = vec3_largest(vec3_abs(change)) > 0 ? 0 : work->idle_paths + 1;
    work->receivers->ray_count += path.path.ray_count;
    lanes_add(&work->found, lane, change);
    add_direction(work, lane, after.direction, change);
    const float opened =
        weight * (openness_of(work->change, &after.hit) - openness_of(work->change, &before));
    work->changed->openness[lane] += opened;
    work->changed->openness_variance += opened * opened;
}

// The points of the unit square that a round's rays are drawn from.
typedef struct Squares {
    float x[LANES], y[LANES], depth[LANES];
} Squares;

static Squares draw_squares(const Measuring *work, const Lattice *lattice, uint32_t round, bool is_aimed) {
    const uint32_t stream = hash_combine(work->change->edit->seed + work->change->bounces,
                                         2 * lattice->count + is_aimed),
                   other_stream = hash_u32(stream);
    const Vec2 point = lattice_point(lattice, round), *basis = lattice->basis;
    Squares squares;
    FOR_LANES (lane) {
        const float first = fraction_to_float(work->receivers->dither_x[lane] + stream),
                    second = fraction_to_float(work->receivers->dither_y[lane] + other_stream);
        squares.x[lane] = wrap_unit(point.x + first * basis[0].x + second * basis[1].x);
        squares.y[lane] = wrap_unit(point.y + first * basis[0].y + second * basis[1].y);
        squares.depth[lane] =
            fraction_to_float(work->receivers->dither_z[lane] + stream + round * 0x9e3779b9u);
    }
    return squares;
}

// An aimed ray that goes below the horizon or into its own face is left out.
static void aim_rays(Measuring *work, const Squares *squares, bool is_aimed) {
    const ReceiverSlot *slot = work->slot;
    const float *active = work->receivers->active;
    Vec3Lanes drawn;
    if (is_aimed) {
        for (int lane = 0; lane < LANES; lane++)
            lanes_set(&drawn, lane,
                      aim_at_boxes(work, lanes_get(&slot->position, lane),
                                   (Vec2){squares->x[lane], squares->y[lane]}, squares->depth[lane]));
    } else {
        FOR_LANES (lane)
            lanes_set(
                &drawn, lane,
                square_to_cosine((Vec2){squares->x[lane], squares->y[lane]}, lanes_get(&slot->normal, lane)));
    }
    FOR_LANES (lane) {
        const Vec3 face = vec3_scale(lanes_get(&slot->face_normal, lane), slot->thickness[lane] > 0 ? 0 : 1),
                   direction = path_above_face(lanes_get(&drawn, lane), face);
        work->is_mirrored[lane] = vec3_dot(lanes_get(&drawn, lane), face) < 0;
        const bool is_lost =
            is_aimed & (work->is_mirrored[lane] | (vec3_dot(direction, lanes_get(&slot->normal, lane)) <= 0));
        lanes_set(&work->rays.origin, lane,
                  vec3_add(lanes_get(&slot->position, lane), receiver_lift(slot, lane, direction)));
        lanes_set(&work->rays.direction, lane, direction);
        work->rays.length[lane] = active[lane] * (is_lost ? 0 : FAR_AWAY);
    }
}

VECTORISED static void trace_round(Measuring *work, const Lattice *lattice, uint32_t round, bool is_aimed) {
    const Squares squares = draw_squares(work, lattice, round, is_aimed);
    aim_rays(work, &squares, is_aimed);
    rays_hit_packet(&work->receivers->rays, &work->rays, &work->hits);
    for (int lane = 0; lane < work->receivers->count; lane++)
        if (work->rays.length[lane] > 0) {
            work->receivers->ray_count++;
            add_ray(work, lane, round, is_aimed);
        }
}

static void add_virtual_lights(const Measuring *work, When when, uint32_t rounds) {
    const Change *change = work->change;
    Receivers *receivers = work->receivers;
    if (!change->caches[when].lights.tree.node_count)
        return;
    const Rays own = receivers->rays;
    const uint32_t seed = receivers->seed;
    receivers->rays = rays_leaving(change->edit->tracers[when]->rays, receivers->lods);
    receivers->seed = hash_combine(change->edit->seed + change->bounces, rounds);
    LightLanes found = {0};
    virtual_lights_add_light(
        &(VirtualLightPlan){&change->caches[when].lights, rounds, change->bounce_scale, work->light},
        receivers, &found);
    receivers->rays = own;
    receivers->seed = seed;
    LightLanes *sum = &work->changed->light;
    directions_add_scaled(&sum->directions, receivers->direction_count, &found.directions,
                          when == AFTER ? 1 : -1);
    for (int lane = 0; lane < receivers->count; lane++) {
        lanes_add(&sum->color, lane, vec3_scale(lanes_get(&found.color, lane), when == AFTER ? 1 : -1));
        sum->variance[lane] += found.variance[lane];
    }
}

// By colour, so that a change of hue counts.
static float weighted_square(Vec3 change) {
    return luminance(vec3_mul(change, change));
}

// One receiver's few rays cannot tell their mean from their spread, so the spread is about the packet's mean.
static void take_means(const Receivers *receivers, uint32_t rounds, ChangedLight *changed) {
    LightLanes *light = &changed->light;
    const float share = 1 / (float)rounds;
    Vec3 mean = {0, 0, 0};
    changed->openness_variance *= share * share;
    directions_scale(&light->directions, receivers->direction_count, share);
    for (int lane = 0; lane < receivers->count; lane++) {
        lanes_set(&light->color, lane, vec3_scale(lanes_get(&light->color, lane), share));
        changed->openness[lane] *= share;
        mean = vec3_add_scaled(mean, lanes_get(&light->color, lane), 1 / (float)LANES);
    }
    for (int lane = 0; lane < receivers->count; lane++)
        light->variance[lane] = max_f(light->variance[lane] * share - weighted_square(mean), 0) * share;
}

void change_gather(const Change *change, Receivers *receivers, const Lattice *lattice, float light,
                   ChangedLight *changed) {
    *changed = (ChangedLight){0};
    if (!change->bounces && !change->edit->boxes.count) // the same sky and emitters are all that rays find
        return;
    Measuring work = {.change = change, .receivers = receivers, .light = light, .changed = changed};
    const uint32_t rounds = lattice->count;
    find_targets(&work);
    work.rays.bundled = rounds >= 8 && receivers_are_close(receivers);
    for (uint32_t round = 0; round < rounds; round++) {
        work.slot = receivers_slot(receivers, round / GATHERING_RAYS_PER_POINT);
        work.found = (Vec3Lanes){0};
        // While the boxes seem to be hidden, few rounds aim at them. Each round is a whole estimate either
        // way.
        work.aims = change->edit->boxes.count && (work.affected_count > 0 || round % 8 < 2);
        trace_round(&work, lattice, round, false);
        if (work.aims)
            trace_round(&work, lattice, round, true);
        for (int lane = 0; lane < receivers->count; lane++) {
            lanes_add(&changed->light.color, lane, lanes_get(&work.found, lane));
            changed->light.variance[lane] += weighted_square(lanes_get(&work.found, lane));
        }
    }
    take_means(receivers, rounds, changed);
    changed->unseen =
        change->brightest * work.affected_weights / max_f(work.affected_count, 1) / (float)rounds;
    for (When when = BEFORE; when <= AFTER; when++)
        add_virtual_lights(&work, when, rounds);
}

// A lattice's variance falls with its size to the power 1.5, from about four points up.
static float lattice_penalty(uint32_t rounds, uint32_t samples) {
    return max_f(sqrtf((float)samples / max_f((float)rounds, 4)), 1);
}

// Means over a batch, as shares of each packet's noise and of its light.
typedef struct Doubt {
    float variance, unseen;
} Doubt;

// Occlusion multiplies the light, and so its noise is the light's too.
static Doubt estimate(const Change *change, ChangeBatch *batch) {
    const float penalty = lattice_penalty(batch->rounds, batch->samples);
    const Lattice lattice = lattice_create(batch->rounds);
    float variance = 0, unseen = 0, count = 0;
    for (size_t i = 0; i < batch->count; i++) {
        ChangedLight *changed = &batch->changes[i];
        change_gather(change, &batch->packets[i], &lattice, batch->held[i].light, changed);
        unseen += changed->unseen / (batch->held[i].light + FLT_MIN) / (float)batch->count;
        variance += changed->openness_variance * penalty * batch->held[i].light * batch->held[i].light /
                    (batch->held[i].noise + FLT_MIN);
        for (int lane = 0; lane < batch->packets[i].count; lane++, count++) {
            changed->light.variance[lane] *= penalty;
            variance += changed->light.variance[lane] / (batch->held[i].noise + FLT_MIN);
        }
    }
    return (Doubt){variance / count, unseen / count};
}

// Whether the batch's rays would do, where `rounds` of them have left this doubt.
static bool is_enough(const ChangeBatch *batch, Doubt doubt, uint32_t rounds) {
    const float most_unseen = 0.01f, fewer = (float)rounds / (float)batch->rounds;
    return doubt.variance * fewer * lattice_penalty(batch->rounds, batch->samples) <=
               batch->variance * lattice_penalty(rounds, batch->samples) &&
           doubt.unseen * fewer <= most_unseen;
}

// An estimate of the variance is itself noisy, so one that has taken many rays may overshoot a little.
bool change_measure(const Change *change, ChangeBatch *batch) {
    const float overshoot = 1.3f, negligible = 0.02f;
    // Each ray is shaded twice, and a fresh trace often needs only some of its samples.
    const uint32_t most = batch->samples / 4, least = batch->rounds < most ? batch->rounds : most;
    for (batch->rounds = 1;;) {
        const uint32_t rounds = batch->rounds;
        const Doubt doubt = estimate(change, batch),
                    forgiven =
                        rounds > 1 ? (Doubt){doubt.variance / overshoot, doubt.unseen / overshoot} : doubt;
        if (is_enough(batch, forgiven, rounds) &&
            (rounds >= least || doubt.variance <= negligible * batch->variance)) {
            batch->variance = doubt.variance;
            return true;
        }
        batch->rounds = 2 * rounds > least ? 2 * rounds : least;
        while (batch->rounds <= most && !is_enough(batch, doubt, rounds))
            batch->rounds += (batch->rounds + 7) / 8;
        if (batch->rounds > most)
            return false;
    }
}
