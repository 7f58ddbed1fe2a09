#include "bakers/trace/portal_choice.h"

enum { MOST_CANDIDATES = 12, ROUNDS_PER_CANDIDATE = 8 };

// Portals get a quarter as many rays again as the hemisphere.
enum { ROUNDS_PER_PORTAL_ROUND = 4 };

typedef struct Candidate {
    const Portal *portal;
    float form_factor; // the share of ordinary rays that meet its box, roughly
} Candidate;

VECTORISED void portal_aim(const Portal *portal, const Receivers *receivers, const ReceiverSlot *slot,
                           uint32_t stream, uint32_t round, Vec3Lanes *directions) {
    const Vec3 low = portal->low, size = vec3_sub(portal->high, low);
    const uint32_t shifts[3] = {hash_u32(stream), hash_u32(stream + 1), hash_u32(stream + 2)};
    uint32_t even[3];
    sobol_point(round, even);
    FOR_LANES (lane) {
        Vec3 within = {fraction_to_float(even[0] + receivers->dither_x[lane] + shifts[0]),
                       fraction_to_float(even[1] + receivers->dither_y[lane] + shifts[1]),
                       fraction_to_float(even[2] + receivers->dither_z[lane] + shifts[2])};
        Vec3 way = vec3_sub(vec3_add(low, vec3_mul(size, within)), lanes_get(&slot->position, lane));
        lanes_set(directions, lane, vec3_scale(way, 1 / max_f(vec3_length(way), 1e-15f)));
    }
}

static float form_factor(const Portal *portal, Vec3 position, Vec3 normal) {
    Vec3 size = vec3_sub(portal->high, portal->low),
         way = vec3_sub(vec3_add_scaled(portal->low, size, 0.5f), position);
    float distance = max_f(vec3_length(way), 1e-6f);
    Vec3 sides = {size.y * size.z, size.z * size.x, size.x * size.y};
    float outline = vec3_dot(vec3_abs(way), sides) / distance;
    // The part of it that rises highest stands for it, since its centre may lie below the horizon.
    float cosine = saturate((vec3_dot(way, normal) + vec3_dot(vec3_abs(normal), size) / 2) / distance);
    return cosine * outline / (PI_F * distance * distance);
}

// The largest first, of those below `largest`. Returns their number.
static uint32_t list_candidates(const Portals *portals, const ReceiverSlot *slot, float largest,
                                uint32_t most, Candidate *candidates) {
    uint32_t count = 0;
    for (const Portal *portal = portals->items; portal < portals->items + portals->count; portal++) {
        Candidate candidate = {
            portal, form_factor(portal, lanes_get(&slot->position, 0), lanes_get(&slot->normal, 0))};
        if (!(candidate.form_factor > 0 && candidate.form_factor < largest))
            continue;
        uint32_t place = count;
        for (; place > 0 && candidates[place - 1].form_factor < candidate.form_factor; place--)
            candidates[place] = candidates[place - 1];
        candidates[place] = candidate;
        count += count < most;
    }
    return count;
}

static bool shows_sky(const Portal *portal, Receivers *receivers, uint32_t stream) {
    const ReceiverSlot *slot = receivers_slot(receivers, 0);
    RayPacket packet = {.origin = slot->position, .bundled = receivers_are_close(receivers)};
    portal_aim(portal, receivers, slot, stream, 0, &packet.direction);
    for (int lane = 0; lane < LANES; lane++)
        packet.length[lane] = FAR_AWAY;
    float passed[LANES], any = 0;
    rays_transmittance_packet(&receivers->rays, &packet, passed);
    for (int lane = 0; lane < LANES; lane++)
        any += passed[lane];
    receivers->ray_count += LANES;
    return any > 0;
}

PortalChoice portals_choose(const Portals *portals, Receivers *receivers, uint32_t rounds) {
    PortalChoice choice = {0};
    if (!portals->count || rounds < LEAST_ROUNDS_FOR_PORTALS)
        return choice;
    Candidate candidates[MOST_CANDIDATES + 1];
    uint32_t most = (uint32_t)min_f((float)rounds / ROUNDS_PER_CANDIDATE, MOST_CANDIDATES);
    uint32_t count = list_candidates(portals, receivers_slot(receivers, 0), 1.f / ROUNDS_PER_PORTAL_ROUND,
                                     most, candidates);
    for (uint32_t i = 0; i < count && choice.count < MOST_CHOSEN_PORTALS; i++)
        if (shows_sky(candidates[i].portal, receivers, hash_combine(~receivers->seed, i)))
            choice.items[choice.count++] = *candidates[i].portal;
    if (choice.count)
        choice.rounds = 1u << last_bit(3 * rounds / 2 / (ROUNDS_PER_PORTAL_ROUND * choice.count));
    return choice;
}
