#include "bakers/atlas/rectangles.h"

#include "bakers/atlas/allowance.h"
#include "bakers/atlas/given.h"
#include "bakers/atlas/uv_gaps.h"
#include "bakers/atlas/uv_survey.h"
#include "bakers/scene/edit.h"
#include "bakers/scene/name_list.h"
#include "bakers/scene/warning_place.h"

#include <float.h>
#include <inttypes.h>
#include <string.h>

// Shares of a mesh that overlap or are collapsed. Unwrappers leave a few percent on folded shapes, while a
// set that was made for a texture has a half or more.
#define NOTABLE_SHARE 0.01
#define UNSOUND_SHARE 0.25

// Gaps between a mesh's charts, in texels. Across the first, no bilinear lookups share a texel.
#define CLEAN_GAP 2.0
#define BLEEDING_GAP 1.0
// A rectangle may widen to so many texels, or to so many times those that its density gives it.
enum { SMALL_AREA = 128 * 128, MOST_GROWTH = 4 };

#define CLOSE_ENOUGH 1.005 // of the density that fills a page
#define LEAST_DENSITY 1e-9 // that the settings take
enum { MOST_WARNINGS = 20 };

static uint32_t first_laid_out(const Scene *scene, const Rectangle *rectangle) {
    uint32_t surface = rectangle->first;
    while (surface < rectangle->first + rectangle->count && !surface_needs_layout(&scene->surfaces[surface]))
        surface++;
    return surface;
}

static const char *name_of(const Rectangles *rectangles, const Rectangle *rectangle) {
    return rectangles->scene->surfaces[rectangle->first].name;
}

static void list_nodes(Rectangles *rectangles) {
    const Scene *scene = rectangles->scene;
    for (uint32_t first = 0, end; first < scene->surface_count; first = end) {
        end = scene_end_of_node(scene, first);
        const Rectangle rectangle = {.first = first, .count = end - first};
        if (first_laid_out(scene, &rectangle) < end)
            LIST_PUSH(rectangles->list, rectangle);
    }
}

static void find_locales(Rectangles *rectangles) {
    Member *members = NEW_ARRAY(Member, rectangles->list.count);
    for (size_t i = 0; i < rectangles->list.count; i++)
        members[i].surface = rectangles->list.items[i].first;
    members_find_locales(rectangles->scene, members, (uint32_t)rectangles->list.count);
    for (size_t i = 0; i < rectangles->list.count; i++)
        rectangles->list.items[i].locale = members[i].locale;
    free(members);
}

static bool hold_the_same(const Scene *scene, const Rectangle *a, const Rectangle *b) {
    for (uint32_t i = 0; a->count == b->count && i < a->count; i++) {
        const Surface *first = &scene->surfaces[a->first + i], *second = &scene->surfaces[b->first + i];
        if (first->geometry != second->geometry ||
            surface_needs_layout(first) != surface_needs_layout(second))
            return false;
    }
    return a->count == b->count;
}

typedef struct Verdicts {
    char *first_fault; // NULL while all meshes are sound
    NameList others;
    size_t warning_count;
    cJSON *warnings;
} Verdicts;

static char *describe_fault(const Scene *scene, const Surface *surface, const UvSurvey *survey) {
    const char *mesh = scene_mesh_name(scene, surface->geometry);
    char *owner = mesh[0] ? alloc_printf("node \"%.80s\" (mesh \"%.80s\")", surface->name, mesh)
                          : alloc_printf("node \"%.80s\"", surface->name);
    char *fault = survey->is_missing ? alloc_printf("%s has no TEXCOORD_1", owner)
                                     : alloc_printf("%.0f%% of the TEXCOORD_1 of %s %s",
                                                    100 * fmax(survey->collapsed, survey->covered), owner,
                                                    survey->collapsed > survey->covered ? "is collapsed"
                                                                                        : "overlaps itself");
    free(owner);
    return fault;
}

static void judge(Verdicts *verdicts, const Scene *scene, const Surface *surface, const UvSurvey *survey) {
    const double share = survey->is_missing ? 1 : fmax(survey->collapsed, survey->covered);
    if (share > UNSOUND_SHARE && verdicts->first_fault) {
        name_list_add(&verdicts->others, surface->name);
    } else if (share > UNSOUND_SHARE) {
        verdicts->first_fault = describe_fault(scene, surface, survey);
    } else if (share > NOTABLE_SHARE && ++verdicts->warning_count <= MOST_WARNINGS) {
        char *fault = describe_fault(scene, surface, survey);
        warning_add(verdicts->warnings, "uv_overlap",
                    "%s, so those faces show the light of others; unwrap the mesh again", fault);
        warning_place_surface(verdicts->warnings, scene, surface);
        free(fault);
    }
}

// Releases the verdicts.
static bool conclude(Verdicts *verdicts, Error *error) {
    const bool sound = !verdicts->first_fault, has_others = verdicts->others.count > 0;
    if (verdicts->warning_count > MOST_WARNINGS)
        warning_add(verdicts->warnings, "uv_overlap",
                    "%zu more meshes have faces without texels of their own",
                    verdicts->warning_count - MOST_WARNINGS);
    if (!sound)
        error_set_field(error, ERROR_BAD_SCENE, "uvs",
                        "%s, and `uvs: keep` needs a sound one; unwrap the mesh for a lightmap, or use `uvs: "
                        "auto`%s%s",
                        verdicts->first_fault, has_others ? ". Also unsound: " : "",
                        has_others ? name_list_finish(&verdicts->others) : "");
    free(verdicts->first_fault);
    buffer_free(&verdicts->others.text);
    return sound;
}

// Instances are surveyed once.
typedef struct Surveyed {
    const Rectangle *rectangle;
    UvSurvey survey;
    double gaps[2];
} Surveyed;

bool rectangles_measure(const Scene *scene, Rectangles *rectangles, cJSON *warnings, Error *error) {
    *rectangles = (Rectangles){.scene = scene};
    list_nodes(rectangles);
    find_locales(rectangles);
    Surveyed *by_geometry = NEW_ARRAY(Surveyed, scene->geometry_count);
    Verdicts verdicts = {.warnings = warnings};
    for (size_t i = 0; i < rectangles->list.count; i++) {
        Rectangle *rectangle = &rectangles->list.items[i];
        const Surface *surfaces = scene->surfaces + rectangle->first;
        Surveyed *known = &by_geometry[surfaces->geometry];
        if (!known->rectangle || !hold_the_same(scene, known->rectangle, rectangle)) {
            *known =
                (Surveyed){.rectangle = rectangle, .survey = uv_survey(scene, surfaces, rectangle->count)};
            judge(&verdicts, scene, surfaces, &known->survey);
            if (!verdicts.first_fault)
                uv_gaps_measure(scene, surfaces, rectangle->count, known->survey.bounds, known->gaps);
        }
        if (verdicts.first_fault)
            continue;
        const Box2 bounds = rectangle->bounds = known->survey.bounds;
        memcpy(rectangle->gaps, known->gaps, sizeof known->gaps);
        uv_survey_scale(scene, surfaces, rectangle->count, rectangle->size);
        rectangle->size[0] *= (double)bounds.high.x - bounds.low.x;
        rectangle->size[1] *= (double)bounds.high.y - bounds.low.y;
    }
    free(by_geometry);
    if (conclude(&verdicts, error))
        return true;
    rectangles_free(rectangles);
    return false;
}

void rectangles_free(Rectangles *rectangles) {
    free(rectangles->list.items);
    *rectangles = (Rectangles){0};
}

// As in pieces.h, a side of n cells runs from a texel's centre to another's, and owns n + 1 texels.
static uint32_t count_cells(const LayoutRequest *request, const Rectangle *rectangle, int axis,
                            double density) {
    const double rounding = 1e-3, least = rectangle->widens ? CLEAN_GAP / rectangle->gaps[axis] : 0;
    return (uint32_t)fmin(fmax(ceil(fmax(rectangle->size[axis] * density, least) - rounding), 1),
                          request->side - 1);
}

// Its padding included.
static double count_texels(const LayoutRequest *request, const Rectangle *rectangle, double density) {
    const double border = 1 + layout_page_gap(request);
    return (count_cells(request, rectangle, 0, density) + border) *
           (count_cells(request, rectangle, 1, density) + border);
}

// Between its charts, in texels.
static double measure_gap(const LayoutRequest *request, const Rectangle *rectangle, double density) {
    return fmin(rectangle->gaps[0] * count_cells(request, rectangle, 0, density),
                rectangle->gaps[1] * count_cells(request, rectangle, 1, density));
}

typedef struct Widening {
    Rectangle *rectangle;
    double cost; // in texels
} Widening;

static int compare_widenings(const void *a, const void *b) {
    const Widening *first = a, *second = b;
    if (first->cost != second->cost)
        return first->cost < second->cost ? -1 : 1;
    return (first->rectangle > second->rectangle) - (first->rectangle < second->rectangle);
}

// All together may take half a page more, or as much again as the density asks for.
void rectangles_widen(Rectangles *rectangles, const LayoutRequest *request, double density) {
    Widening *widenings = NEW_ARRAY(Widening, rectangles->list.count);
    size_t count = 0;
    double asked = 0;
    for (size_t i = 0; i < rectangles->list.count; i++) {
        Rectangle wider = rectangles->list.items[i];
        const double plain = count_texels(request, &wider, density);
        wider.widens = true;
        const double texels = count_texels(request, &wider, density);
        asked += plain;
        if (texels <= fmax(SMALL_AREA, MOST_GROWTH * plain) &&
            measure_gap(request, &wider, density) >= BLEEDING_GAP)
            widenings[count++] = (Widening){&rectangles->list.items[i], texels - plain};
    }
    qsort(widenings, count, sizeof *widenings, compare_widenings);
    const double page = (double)request->side * request->side;
    double spare = density > 0 ? fmax(page / 2, asked) : (page - asked) / 2;
    spare = fmin(spare, ((double)request->most_texels - asked) / 2);
    for (size_t i = 0; i < count && widenings[i].cost <= spare; i++) {
        widenings[i].rectangle->widens = true;
        spare -= widenings[i].cost;
    }
    free(widenings);
}

LayoutResult rectangles_begin(const Rectangles *rectangles, const LayoutRequest *request, double density,
                              Layout *layout) {
    const uint32_t gap = layout_page_gap(request);
    *layout = (Layout){.density = density};
    for (size_t i = 0; i < rectangles->list.count; i++) {
        const Rectangle *rectangle = &rectangles->list.items[i];
        const uint32_t width = count_cells(request, rectangle, 0, density) + 1,
                       height = count_cells(request, rectangle, 1, density) + 1;
        LIST_PUSH(layout->items, (PackItem){.stencil = stencil_of_rectangle(width + gap, height + gap),
                                            .group = rectangle->first,
                                            .locale = rectangle->locale});
        layout->texels += (double)width * height;
    }
    return layout->texels > (double)request->most_texels ? LAYOUT_TOO_LARGE : LAYOUT_DONE;
}

// Lays the bounds on the cells, short of their ends by what floats may be off.
static Placement place(const Rectangle *rectangle, const LayoutRequest *request, const Layout *layout,
                       const PackItem *item) {
    const AtlasPage page = layout->pages.items[item->page];
    const Box2 box = rectangle->bounds;
    const double lows[2] = {box.low.x, box.low.y}, highs[2] = {box.high.x, box.high.y};
    const double sides[2] = {page.width, page.height}, starts[2] = {item->place.x, item->place.y};
    Placement placement = {.page = item->page};
    for (int axis = 0; axis < 2; axis++) {
        const double cells = count_cells(request, rectangle, axis, layout->density);
        const double span =
            rectangle->size[axis] > 0 ? highs[axis] - lows[axis] : fmax(highs[axis] - lows[axis], 1);
        const double farthest = sides[axis] + fmax(fabs(lows[axis]), fabs(highs[axis])) * cells / span;
        const double margin = fmin(4 * FLT_EPSILON * farthest, 0.25), scale = (cells - 2 * margin) / span;
        placement.scale_offset[axis] = (float)(scale / sides[axis]);
        placement.scale_offset[2 + axis] =
            (float)((starts[axis] + 0.5 + margin - lows[axis] * scale) / sides[axis]);
    }
    return placement;
}

static void warn_of_downscaling(const Rectangles *rectangles, const LayoutRequest *request, double density,
                                cJSON *warnings) {
    size_t count = 0;
    for (size_t i = 0; i < rectangles->list.count; i++) {
        const Rectangle *rectangle = &rectangles->list.items[i];
        const double texels = fmax(rectangle->size[0], rectangle->size[1]) * density;
        if (texels > request->side + 0.5 && ++count <= MOST_WARNINGS) {
            warning_add(warnings, "downscaled",
                        "node \"%s\" is too large for a page, and gets as little as %.3g%% of its texel "
                        "density; raise `atlas_size`, lower its `scale`, or split the mesh",
                        name_of(rectangles, rectangle), 100 * (request->side - 1) / texels);
            warning_place_surface(warnings, rectangles->scene,
                                  &rectangles->scene->surfaces[rectangle->first]);
        }
    }
    if (count > MOST_WARNINGS)
        warning_add(warnings, "downscaled", "%zu more nodes were scaled down", count - MOST_WARNINGS);
}

// Names one node of each mesh.
static void warn_of_bleeding(const Rectangles *rectangles, const LayoutRequest *request, double density,
                             cJSON *warnings) {
    bool *named = NEW_ARRAY(bool, rectangles->scene->geometry_count);
    size_t count = 0;
    for (size_t i = 0; i < rectangles->list.count; i++) {
        const Rectangle *rectangle = &rectangles->list.items[i];
        const uint32_t geometry = rectangles->scene->surfaces[rectangle->first].geometry;
        const double gap = measure_gap(request, rectangle, density);
        if (gap >= BLEEDING_GAP || named[geometry])
            continue;
        named[geometry] = true;
        if (++count > MOST_WARNINGS)
            continue;
        warning_add(warnings, "uv_overlap",
                    "the charts of node \"%s\" are only %.2g texels apart, so light bleeds between them; "
                    "unwrap the mesh with a wider margin, or raise its `scale`",
                    name_of(rectangles, rectangle), gap);
        warning_place_surface(warnings, rectangles->scene, &rectangles->scene->surfaces[rectangle->first]);
    }
    if (count > MOST_WARNINGS)
        warning_add(warnings, "uv_overlap", "%zu more meshes have charts under a texel apart",
                    count - MOST_WARNINGS);
    free(named);
}

Atlas *rectangles_to_atlas(const Rectangles *rectangles, const LayoutRequest *request, const Layout *layout,
                           cJSON *warnings) {
    const Scene *scene = rectangles->scene;
    Atlas *atlas = layout_begin_atlas(layout);
    atlas->keeps_meshes = true;
    atlas->unwraps = NEW_ARRAY(Unwrap, scene->geometry_count);
    atlas->placements = NEW_ARRAY(Placement, scene->surface_count);
    uint32_t *unwraps = NEW_ARRAY(uint32_t, scene->geometry_count); // each geometry's, plus one
    for (size_t i = 0; i < rectangles->list.count; i++) {
        const Rectangle *rectangle = &rectangles->list.items[i];
        Placement placement = place(rectangle, request, layout, &layout->items.items[i]);
        for (uint32_t surface = rectangle->first; surface < rectangle->first + rectangle->count; surface++) {
            const uint32_t geometry = scene->surfaces[surface].geometry;
            if (!surface_needs_layout(&scene->surfaces[surface]))
                continue;
            if (!unwraps[geometry]) {
                atlas->unwraps[atlas->unwrap_count++] = given_unwrap(scene, geometry);
                unwraps[geometry] = atlas->unwrap_count;
            }
            placement.surface = surface;
            placement.unwrap = unwraps[geometry] - 1;
            atlas->placements[atlas->placement_count++] = placement;
        }
    }
    free(unwraps);
    warn_of_downscaling(rectangles, request, layout->density, warnings);
    warn_of_bleeding(rectangles, request, layout->density, warnings);
    return atlas;
}

static LayoutResult lay_out(const Rectangles *rectangles, const LayoutRequest *request, double density,
                            bool one_page, Layout *layout) {
    const LayoutResult begun = rectangles_begin(rectangles, request, density, layout);
    return begun == LAYOUT_DONE ? layout_pack(request, one_page, layout) : begun;
}

static bool fits(const Rectangles *rectangles, const LayoutRequest *request, double density, bool one_page) {
    Layout layout;
    const LayoutResult result = lay_out(rectangles, request, density, one_page, &layout);
    layout_free(&layout);
    return result == LAYOUT_DONE;
}

// The highest density up to `high` that fits, or 0.
static double find_density(const Rectangles *rectangles, const LayoutRequest *request, double high,
                           bool one_page) {
    double low = fmin(high, LEAST_DENSITY);
    if (fits(rectangles, request, high, one_page))
        return high;
    if (!fits(rectangles, request, low, one_page))
        return 0;
    while (high > low * CLOSE_ENOUGH) {
        const double middle = fmax(sqrt(low * high), high / 2);
        *(fits(rectangles, request, middle, one_page) ? &low : &high) = middle;
    }
    return low;
}

// Fills one page, but scales no node down. Nodes that are too many for a page get as many texels again as
// they need at least.
static double automatic_density(const Rectangles *rectangles, const LayoutRequest *request) {
    double area = 0, longest = 0;
    for (size_t i = 0; i < rectangles->list.count; i++) {
        const double *size = rectangles->list.items[i].size;
        area += size[0] * size[1];
        longest = fmax(longest, fmax(size[0], size[1]));
    }
    if (!(area > 0))
        return 1;
    const double most = (request->side - 1) / longest, least_side = 2 + layout_page_gap(request);
    const double found = find_density(rectangles, request, fmin(request->side / sqrt(area), most), true);
    return found > 0 ? found : fmin(least_side * sqrt((double)rectangles->list.count / area), most);
}

static const char *name_largest(const Rectangles *rectangles) {
    const char *name = "";
    double most = -1;
    for (size_t i = 0; i < rectangles->list.count; i++) {
        const Rectangle *rectangle = &rectangles->list.items[i];
        const double area = rectangle->size[0] * rectangle->size[1];
        name = area > most ? name_of(rectangles, rectangle) : name;
        most = fmax(most, area);
    }
    return name;
}

static void refuse(const Rectangles *rectangles, const LayoutRequest *request, const Layout *layout,
                   Error *error) {
    const double fitting = find_density(rectangles, request, layout->density, false);
    char *mend = fitting > 0
                     ? alloc_printf("a `texels_per_unit` of %g would fit", allowance_round_down(fitting))
                     : alloc_string("the nodes are too many at any density, so lower `padding`");
    error_set_field(error, ERROR_LIMIT, "texels_per_unit",
                    "a density of %g asks for %.0f texels, and limits.texels allows %" PRIu64
                    "; %s. Node \"%s\" asks for the most",
                    layout->density, layout->texels, request->most_texels, mend, name_largest(rectangles));
    free(mend);
}

Atlas *atlas_of_rectangles(const Scene *scene, const Settings *settings, const Limits *limits,
                           cJSON *warnings, Error *error) {
    Rectangles rectangles;
    if (!rectangles_measure(scene, &rectangles, warnings, error))
        return NULL;
    const LayoutRequest request = layout_request(NULL, settings, limits->texels, NULL);
    rectangles_widen(&rectangles, &request, settings->texels_per_unit);
    const double density =
        settings->texels_per_unit > 0 ? settings->texels_per_unit : automatic_density(&rectangles, &request);
    Layout layout;
    Atlas *atlas = NULL;
    if (lay_out(&rectangles, &request, density, false, &layout) == LAYOUT_DONE)
        atlas = rectangles_to_atlas(&rectangles, &request, &layout, warnings);
    else
        refuse(&rectangles, &request, &layout, error);
    layout_free(&layout);
    rectangles_free(&rectangles);
    return atlas;
}
