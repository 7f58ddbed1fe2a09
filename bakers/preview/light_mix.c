#include "bakers/preview/light_mix.h"

#include "bakers/preview/loaded.h"
#include "bakers/scene/name_list.h"
#include "protocol/name_matcher.h"

bool light_mix_read(const cJSON *manifest, LightMix *mix, Error *error) {
    const cJSON *named = json_get(manifest, "groups"), *group;
    if (!named) {
        mix->groups = (LightGroups){.count = 1, .names = {"default"}};
        return true;
    }
    if (!cJSON_IsObject(named) || !named->child || cJSON_GetArraySize(named) > MOST_LIGHT_GROUPS)
        return stored_malformed("manifest.json", error);
    mix->groups.is_named = true;
    cJSON_ArrayForEach (group, named)
        mix->groups.names[mix->groups.count++] = group->string;
    return true;
}

void light_mix_free(LightMix *mix) {
    for (uint32_t group = 0; group < mix->groups.count; group++) {
        pages_free(&mix->own_pages[group]);
        free(mix->own_probes[group]);
        free(mix->own_volumes[group]);
    }
}

static bool refuse_group(const LightGroups *groups, const char *name, Error *error) {
    enum { ROOM = 320 }; // bytes of a message for all the names
    Buffer list = {0};
    for (uint32_t i = 0; i < groups->count; i++) {
        buffer_printf(&list, "%s\"", !i ? "" : i + 1 < groups->count ? ", " : " and ");
        print_file_text(&list, groups->names[i], ROOM / groups->count);
        buffer_printf(&list, "\"");
    }
    char *field = alloc_printf("groups.%.60s", name);
    error_set_field(error, ERROR_BAD_SETTING, field,
                    "setting %s matches no light group; the bake has %s%.*s%s", field,
                    groups->is_named ? "" : "only ", (int)list.size, (const char *)list.data,
                    groups->is_named ? "" : ", so give its lights a `group` and bake again");
    free(field);
    buffer_free(&list);
    return false;
}

static bool find_gains(LightMix *mix, const NamedEntries *weights, Error *error) {
    const LightGroups *groups = &mix->groups;
    NameMatcher *matcher = name_matcher_create(weights, groups->names, groups->count);
    for (uint32_t group = 0; group < groups->count; group++) {
        GroupWeight given = {.weight = 1, .color = {1, 1, 1}};
        name_matcher_apply(matcher, group, groups->names[group], &given);
        mix->gains[group] = vec3_scale(vec3_load(given.color), given.weight);
    }
    bool sound = true;
    for (size_t i = 0; sound && i < weights->count; i++)
        sound = name_matcher_is_used(matcher, i) || refuse_group(groups, weights->items[i].name, error);
    name_matcher_free(matcher);
    return sound;
}

static bool load_pages(Preview *preview, uint32_t group, Pool *pool, Error *error) {
    Pages *pages = &preview->mix.own_pages[group];
    if (pages->items && pages->output == preview->pages.output)
        return true;
    pages_free(pages);
    return pages_load(&preview->source, preview->manifest, 1 + group, preview->pages.output, pool, pages,
                      error);
}

static bool load_probes(Preview *preview, uint32_t group, Error *error) {
    if (preview->mix.own_probes[group] || !preview->probes.mesh.probe_count)
        return true;
    const cJSON *entry = cJSON_GetArrayItem(json_get(preview->manifest, "groups"), (int)group);
    const char *name = json_string(entry, "probes", NULL);
    if (!name)
        return stored_malformed("manifest.json", error);
    Bytes file;
    ProbeField field = {0};
    const bool is_read = preview->source.find_result(preview->source.context, name, &file, error) &&
                         probe_field_read(file, preview->settings.axes, &field, error) &&
                         (field.mesh.probe_count == preview->probes.mesh.probe_count ||
                          stored_malformed("probes.json", error));
    if (is_read) {
        preview->mix.own_probes[group] = field.lights;
        field.lights = NULL;
    }
    probe_field_free(&field);
    return is_read;
}

static bool add_group(Preview *preview, uint32_t group, Pool *pool, Error *error) {
    LightMix *mix = &preview->mix;
    const bool is_named = mix->groups.is_named;
    if (is_named &&
        !(load_pages(preview, group, pool, error) && load_probes(preview, group, error) &&
          preview_read_volume(preview, mix->groups.names[group], &mix->own_volumes[group], error)))
        return false;
    mix->pages[group] = is_named ? mix->own_pages[group].items : preview->pages.items;
    const ProbeLight *probes = is_named ? mix->own_probes[group] : preview->probes.lights;
    for (size_t i = 0; i < preview->probes.mesh.probe_count; i++)
        harmonics_add_tinted(&preview->probes.mixed[i], &probes[i].sh, mix->gains[group]);
    return true;
}

// By the gains.
static bool turn_on(Preview *preview, Pool *pool, Error *error) {
    LightMix *mix = &preview->mix;
    mix->is_on = true;
    preview->probes.mixed = NEW_ARRAY(Harmonics, preview->probes.mesh.probe_count);
    bool ready = true;
    for (uint32_t group = 0; ready && group < mix->groups.count; group++) {
        mix->pages[group] = NULL;
        ready = vec3_largest(mix->gains[group]) <= 0 || add_group(preview, group, pool, error);
    }
    return ready;
}

bool light_mix_begin(Preview *preview, const NamedEntries *weights, Pool *pool, Error *error) {
    return !weights->count || (find_gains(&preview->mix, weights, error) && turn_on(preview, pool, error));
}

bool light_mix_begin_alone(Preview *preview, uint32_t group, Pool *pool, Error *error) {
    for (uint32_t i = 0; i < preview->mix.groups.count; i++)
        preview->mix.gains[i] = vec3_splat(i == group);
    return turn_on(preview, pool, error);
}

void light_mix_end(Preview *preview) {
    preview->mix.is_on = false;
    free(preview->probes.mixed);
    preview->probes.mixed = NULL;
}
