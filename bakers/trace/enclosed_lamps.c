#include "bakers/trace/enclosed_lamps.h"

#include "bakers/core/sampling.h"
#include "bakers/scene/name_list.h"
#include "bakers/scene/warning_place.h"
#include "protocol/alloc.h"

// A lamp in a wall sees the floor that runs through it, in a few of its rays.
enum { RAYS = 256, MOST_FRONTS_IN_A_WALL = RAYS / 4, MOST_WARNINGS = 8, LONGEST_NAME = 80 };

static const float LARGEST_BULB = 0.25f; // metres from its lamp

// A flat light shines from just before its face, and a ball from its surface.
static Vec3 ray_origin(const Lamp *lamp, Vec3 direction) {
    if (lamp_has_area(lamp))
        return vec3_add_scaled(lamp->position, lamp->direction, 0.001f);
    return vec3_add_scaled(lamp->position, direction, lamp->light->radius + 1e-4f);
}

// The hit that stops a shadow ray, which may lie beyond a bulb that casts no shadows.
static Hit first_obstacle(const Tracer *tracer, Vec3 origin, Vec3 direction) {
    enum { MOST_PASSED = 8 };
    Hit hit = rays_hit(tracer->rays, origin, direction, 0);
    for (int i = 0; i < MOST_PASSED && hit.surface != NO_SURFACE &&
                    !world_stops_light(&tracer->world->surfaces[hit.surface]);
         i++)
        hit = rays_hit(tracer->rays, origin, direction, hit_beyond(&hit));
    return hit;
}

// A spot in a can shines out of its one open end.
static bool aims_out(const Tracer *tracer, const Lamp *lamp) {
    Hit hit = first_obstacle(tracer, ray_origin(lamp, lamp->direction), lamp->direction);
    return (lamp->light->type != LIGHT_POINT || lamp->light->profile) &&
           (world_admits_light(tracer->world, hit.surface) || (hit.front && hit.distance > LARGEST_BULB));
}

// A lamp is shut in when no ray gets out, and it sees only what is very near or mostly the backs of faces.
// Returns the nearest surface, or else NO_SURFACE.
static uint32_t find_enclosure(const Tracer *tracer, const Lamp *lamp) {
    Hit nearest = {.surface = NO_SURFACE, .distance = INFINITY};
    int far_fronts = 0, backs = 0;
    for (uint32_t i = 0; i < RAYS && far_fronts <= MOST_FRONTS_IN_A_WALL; i++) {
        Vec3 direction = square_to_sphere(even_point(i, RAYS, 1u << 31));
        Hit hit = first_obstacle(tracer, ray_origin(lamp, direction), direction);
        if (world_admits_light(tracer->world, hit.surface))
            return NO_SURFACE;
        far_fronts += hit.front && hit.distance > LARGEST_BULB;
        backs += !hit.front;
        nearest = hit.distance < nearest.distance ? hit : nearest;
    }
    bool shut = far_fronts == 0 || (far_fronts <= MOST_FRONTS_IN_A_WALL && backs > RAYS / 2);
    return shut && !aims_out(tracer, lamp) ? nearest.surface : NO_SURFACE;
}

static const Material *material_of(const Tracer *tracer, uint32_t surface) {
    return surface == NO_SURFACE ? NULL : tracer->world->surfaces[surface].geometry->material;
}

// Names the lamps in surfaces of the same material as the `first` one's, and strikes them from `enclosures`.
static void warn_of_material(const Tracer *tracer, uint32_t *enclosures, uint32_t first, bool takes_the_rest,
                             cJSON *warnings) {
    const Material *material = material_of(tracer, enclosures[first]);
    NameList lamps = {0}, objects = {0};
    uint32_t last = NO_SURFACE;
    Buffer material_name = {0};
    buffer_printf(&material_name, "%s", *material->name ? " (material \"" : "");
    print_file_text(&material_name, material->name, LONGEST_NAME);
    buffer_printf(&material_name, "%s", *material->name ? "\")" : "");
    for (uint32_t i = 0; i < tracer->lamps.placed_count; i++) {
        if (enclosures[i] == NO_SURFACE ||
            (material_of(tracer, enclosures[i]) != material && !takes_the_rest))
            continue;
        name_list_add(&lamps, tracer->lamps.placed[i].light->name);
        if (enclosures[i] != last)
            name_list_add(&objects, tracer->scene->surfaces[enclosures[i]].name);
        last = enclosures[i];
        enclosures[i] = NO_SURFACE;
    }
    warning_add(warnings, "light_enclosed",
                "no light gets out from %s, inside %s%s; move the light into the open, or set "
                "`cast_shadows: false` on a bulb or a shade, or `sides: back` on a room whose faces point "
                "outwards, in `objects` or `materials`",
                name_list_finish(&lamps), name_list_finish(&objects), (const char *)material_name.data);
    warning_place_light(warnings, tracer->lamps.placed[first].light);
    buffer_free(&material_name);
    buffer_free(&objects.text);
    buffer_free(&lamps.text);
}

typedef struct Search {
    const Tracer *tracer;
    uint32_t *enclosures; // by placed lamp
} Search;

static void examine_lamp(void *context, size_t index) {
    const Search *search = context;
    const Lamp *lamp = &search->tracer->lamps.placed[index];
    search->enclosures[index] = lamp->light->shadows ? find_enclosure(search->tracer, lamp) : NO_SURFACE;
}

void enclosed_lamps_warn(const Tracer *tracer, cJSON *warnings) {
    uint32_t count = tracer->lamps.placed_count, *enclosures = NEW_ARRAY(uint32_t, count);
    pool_for(tracer->pool, count, examine_lamp, &(Search){tracer, enclosures});
    for (uint32_t i = 0, given = 0; i < count; i++)
        if (enclosures[i] != NO_SURFACE)
            warn_of_material(tracer, enclosures, i, ++given == MOST_WARNINGS, warnings);
    free(enclosures);
}

// The last surface on the way to the sun.
static uint32_t outermost_obstacle(const Tracer *tracer, Vec3 origin, Vec3 direction) {
    enum { MOST_PASSED = 64 };
    uint32_t last = NO_SURFACE;
    Hit hit = rays_hit(tracer->rays, origin, direction, 0);
    for (int i = 0; i < MOST_PASSED && hit.surface != NO_SURFACE; i++) {
        last = world_stops_light(&tracer->world->surfaces[hit.surface]) ? hit.surface : last;
        hit = rays_hit(tracer->rays, origin, direction, hit_beyond(&hit));
    }
    return last;
}

// NO_SURFACE where the sun reaches a texel, or none faces it.
static uint32_t find_roof(const Tracer *tracer, Vec3 to_sun, const TexelRecord *texels, size_t count) {
    enum { MOST_TRIED = 1 << 16 };
    const TexelRecord *facing = NULL;
    for (size_t i = 0; i < count; i += count / MOST_TRIED | 1) {
        const TexelRecord *texel = &texels[i];
        if (!texel->weight || vec3_dot(normal_unpack(texel->normal), to_sun) <= 0 ||
            !(vec3_length(texel->position) < FAR_AWAY))
            continue;
        if (rays_transmittance(tracer->rays, texel->position, to_sun, FAR_AWAY) > 0)
            return NO_SURFACE;
        facing = texel;
    }
    return facing ? outermost_obstacle(tracer, facing->position, to_sun) : NO_SURFACE;
}

void enclosed_suns_warn(const Tracer *tracer, const TexelRecord *texels, size_t count, cJSON *warnings) {
    for (uint32_t i = 0; i < tracer->lamps.sun_count && i < MOST_WARNINGS; i++) {
        const Lamp *sun = &tracer->lamps.suns[i];
        uint32_t roof = sun->light->shadows ? find_roof(tracer, vec3_scale(sun->direction, -1), texels, count)
                                            : NO_SURFACE;
        if (roof == NO_SURFACE)
            continue;
        NameList light = {0}, object = {0};
        name_list_add(&light, sun->light->name);
        name_list_add(&object, tracer->scene->surfaces[roof].name);
        warning_add(
            warnings, "light_enclosed",
            "the sun %s lights nothing, since %s shuts it out; if that is a sky dome, set `static: false` on "
            "it, in `objects` or `materials`",
            name_list_finish(&light), name_list_finish(&object));
        warning_place_surface(warnings, tracer->scene, &tracer->scene->surfaces[roof]);
        buffer_free(&object.text);
        buffer_free(&light.text);
    }
}
