#include "clients/libkiln/foreseen_files.h"

#include "clients/libkiln/folder_swap.h"
#include "protocol/alloc.h"
#include "protocol/json.h"

#include <stdio.h>
#include <string.h>

enum { MOST_GROUPS = 16 }; // a bake with more is refused

typedef struct GroupNames {
    const char *items[MOST_GROUPS];
    int count;
} GroupNames;

static void note_group(GroupNames *names, const cJSON *entry) {
    const char *name = json_string(entry, "group", NULL);
    int index = 0;
    while (name && index < names->count && strcmp(names->items[index], name) != 0)
        index++;
    if (name && index == names->count && index < MOST_GROUPS)
        names->items[names->count++] = name;
}

// The scene may add more: its own, and "default".
static int count_groups(const cJSON *settings) {
    GroupNames names = {0};
    const cJSON *entry;
    note_group(&names, json_get(settings, "environment"));
    cJSON_ArrayForEach (entry, json_get(settings, "lights"))
        note_group(&names, entry);
    cJSON_ArrayForEach (entry, json_get(settings, "materials"))
        note_group(&names, entry);
    return names.count;
}

typedef struct Visit {
    NameVisitor *visitor;
    const void *context;
    KilnStatus status;
} Visit;

// A light group's file is the sum's, with the group's number between the stem and the ending.
static void visit_file(Visit *visit, const char *stem, const char *ending, int group_count) {
    for (int group = -1; !visit->status && group < group_count; group++) {
        char name[FOLDER_MOST_NAME];
        if (group < 0)
            snprintf(name, sizeof name, "%s.%s", stem, ending);
        else
            snprintf(name, sizeof name, "%s.group%d.%s", stem, group, ending);
        visit->status = visit->visitor(visit->context, name);
    }
}

static void visit_directions(Visit *visit, const char *directional, int groups) {
    static const struct {
        const char *directional, *stem, *ending;
    } FILES[] = {{"dominant", "direction-0", "png"},
                 {"specular", "direction-0", "png"},
                 {"sh", "sh-0", "exr"},
                 {"sh", "shx-0", "exr"},
                 {"sh", "shy-0", "exr"},
                 {"sh", "shz-0", "exr"},
                 {"mono_sh", "monosh-0", "exr"},
                 {"mono_sh", "monoshdir-0", "png"},
                 {"rnm", "rnma-0", "exr"},
                 {"rnm", "rnmb-0", "exr"},
                 {"rnm", "rnmc-0", "exr"}};
    for (size_t i = 0; i < COUNT_OF(FILES); i++)
        if (strcmp(FILES[i].directional, directional) == 0)
            visit_file(visit, FILES[i].stem, FILES[i].ending, groups);
}

static void visit_reflections(Visit *visit, const cJSON *reflections, int groups) {
    for (int probe = 0, count = cJSON_GetArraySize(json_get(reflections, "positions")); probe < count;
         probe++) {
        char stem[32];
        snprintf(stem, sizeof stem, "reflection-%d", probe);
        visit_file(visit, stem, "ktx2", groups);
        visit_file(visit, stem, "exr", groups);
    }
}

static void visit_volume(Visit *visit, const cJSON *volume, int groups) {
    enum { COLORS = 3 }; // the groups share the others
    static const char *const KINDS[] = {"red", "green", "blue", "occlusion", "cells", "bricks"};
    const bool is_dds = strcmp(json_string(volume, "container", ""), "dds") == 0;
    for (size_t i = 0; cJSON_IsObject(volume) && i < COUNT_OF(KINDS); i++) {
        char ending[32];
        snprintf(ending, sizeof ending, "%s.%s", KINDS[i], is_dds ? "dds" : "ktx2");
        visit_file(visit, "volume-0", ending, i < COLORS ? groups : 0);
    }
}

KilnStatus foreseen_files_visit(const KilnRequest *request, NameVisitor *visitor, const void *context) {
    const cJSON *settings = request->settings;
    const int groups = count_groups(settings);
    Visit visit = {visitor, context, visitor(context, FOLDER_MANIFEST)};
    visit_file(&visit, "scene", "glb", 0);
    visit_file(&visit, "lightmap-0", "exr", groups);
    if (request->scene) {
        visit_file(&visit, "coverage-0", "png", 0);
        visit_file(&visit, "validity-0", "png", 0);
    }
    visit_directions(&visit, json_string(settings, "directional", "none"), groups);
    if (cJSON_IsObject(json_get(settings, "probes")))
        visit_file(&visit, "probes", "json", groups);
    visit_reflections(&visit, json_get(settings, "reflections"), groups);
    visit_volume(&visit, json_get(settings, "probe_volume"), groups);
    if (cJSON_IsObject(json_get(settings, "unlit_scene")))
        visit_file(&visit, "unlit", "glb", 0);
    if (cJSON_IsObject(json_get(settings, "realtime"))) {
        visit_file(&visit, "realtime-scene", "glb", 0);
        visit_file(&visit, "realtime", "bin", 0);
    }
    return visit.status;
}
