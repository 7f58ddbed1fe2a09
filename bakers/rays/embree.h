// What the files that meet Embree share: those of this folder, and remesh/occluders.c.
#ifndef KILN_BAKERS_RAYS_EMBREE_H
#define KILN_BAKERS_RAYS_EMBREE_H

#include "bakers/rays/rim.h"

// The Makefile picks the library by the same test.
#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>
typedef struct RTCRayQueryContext QueryContext;
#define INIT_CONTEXT rtcInitRayQueryContext
#define SCENE_FLAG_QUERY_FILTER RTC_SCENE_FLAG_FILTER_FUNCTION_IN_ARGUMENTS
#else
#include <embree3/rtcore.h>
typedef struct RTCIntersectContext QueryContext;
#define INIT_CONTEXT rtcInitIntersectContext
#define SCENE_FLAG_QUERY_FILTER RTC_SCENE_FLAG_CONTEXT_FILTER_FUNCTION
#endif

// The last two arguments of rtcIntersect*() and rtcOccluded*(), which the versions order and type
// differently. `own_filter` may be NULL, and sees the hits that their geometry's filter has kept.
#if RTC_VERSION_MAJOR >= 4
#define COHERENCE(query) ((query).coherent ? RTC_RAY_QUERY_FLAG_COHERENT : RTC_RAY_QUERY_FLAG_NONE)
#define INTERSECT_ARGUMENTS(query, ray, own_filter)                                               \
    (ray), &(struct RTCIntersectArguments) {                                                      \
        .flags = RTC_RAY_QUERY_FLAG_INVOKE_ARGUMENT_FILTER | COHERENCE(query),                    \
        .feature_mask = RTC_FEATURE_FLAG_ALL, .context = &(query).context, .filter = (own_filter) \
    }
#define OCCLUDED_ARGUMENTS(query, ray)                                                               \
    (ray), &(struct RTCOccludedArguments) {                                                          \
        .flags = COHERENCE(query), .feature_mask = RTC_FEATURE_FLAG_ALL, .context = &(query).context \
    }
#else
#define CONTEXT(query)                                                                             \
    ((query).context.flags =                                                                       \
         (query).coherent ? RTC_INTERSECT_CONTEXT_FLAG_COHERENT : RTC_INTERSECT_CONTEXT_FLAG_NONE, \
     &(query).context)
#define INTERSECT_ARGUMENTS(query, ray, own_filter) \
    ((query).context.filter = (own_filter), CONTEXT(query)), (ray)
#define OCCLUDED_ARGUMENTS(query, ray) CONTEXT(query), (ray)
#endif

// NULL where Embree refuses.
RTCDevice embree_new_device(unsigned threads);

struct RayScene {
    const World *world;
    RTCDevice device;
    RTCScene handle; // a surface's index is its geometry's or its instance's id
    // By surface: 1 where Embree's normal is the front's, -1 where it is the back's, 0 for an instance.
    float *facing;
    Rim **rims;      // by surface and triangle, or NULL
    float room_size; // as rim_room_size() gives it
    bool has_instances;
    bool has_turned_surfaces; // some facing is not 1
};

// Mends the weights of a hit from Embree. Returns whether it may be on a rim.
static inline bool take_rim_off(const RayScene *scene, Hit *hit) {
    return scene->rims && hit->surface != NO_SURFACE &&
           rim_take_off(scene->rims[hit->surface][hit->triangle], &hit->u, &hit->v);
}

enum { MOST_CROSSINGS = 24, PANES_REMEMBERED = 32 };

typedef struct Crossing {
    float distance;
    uint32_t surface, triangle;
    bool front;
} Crossing;

// By ray id.
typedef struct Shadows {
    Vec3Lanes transmittance;
    uint32_t dimmed[LANES];                   // how often each has been
    float dimmed_at[LANES][PANES_REMEMBERED]; // the latest distances, in a ring
} Shadows;

// What Embree passes on to the filters.
typedef struct Query {
    QueryContext context;
    const Rays *rays;
    Shadows *shadows;
    Crossing *crossings; // the nearest ones, in order; only where they are asked for
    int crossing_count;
    const DrawSet *drawn; // only for a camera's rays
    bool ignores_alpha, coherent;
} Query;

static inline uint32_t surface_of(uint32_t geometry_id, uint32_t instance_id) {
    return instance_id == RTC_INVALID_GEOMETRY_ID ? geometry_id : instance_id;
}

// A geometry's filters, for surfaces that are not the same to every ray.
void filter_hit(const struct RTCFilterFunctionNArguments *arguments);
void filter_shadow(const struct RTCFilterFunctionNArguments *arguments);

// A query's filters, which keep no hit on a rim. The first keeps all others, the second what a camera draws,
// and the third fronts. The last notes every hit of a single ray and keeps none.
void filter_rim(const struct RTCFilterFunctionNArguments *arguments);
void filter_drawn(const struct RTCFilterFunctionNArguments *arguments);
void filter_front(const struct RTCFilterFunctionNArguments *arguments);
void filter_crossing(const struct RTCFilterFunctionNArguments *arguments);

#endif
