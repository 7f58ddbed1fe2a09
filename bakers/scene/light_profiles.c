#include "bakers/scene/light_profiles.h"

#include "bakers/scene/ies.h"

#include <float.h>
#include <string.h>
#include <strings.h>

static const Profile *parse(SceneDocument *document, Bytes file, Error *error) {
    if (!document_reserve(document, (double)IES_BYTES_PER_BYTE * (double)file.size, error))
        return NULL;
    Profile *profile = ies_read(file, error);
    if (!profile)
        return NULL;
    profile->file_size = file.size;
    return document_adopt(document, profile);
}

static const Profile *read_file(const Loader *loader, const char *name, Error *error) {
    const SceneSource *source = loader->source;
    Bytes file;
    if (!source->find_file) {
        error_set(error, ERROR_NOT_FOUND, "no file");
        return NULL;
    }
    return source->find_file(source->context, name, &file, error) ? parse(loader->document, file, error)
                                                                  : NULL;
}

// A load without images still checks the files that the settings name, so that a bad one is refused before
// the unwrapping. It may not see the settings that replace a node's.
static bool is_wanted(const Loader *loader, const LightDraft *draft) {
    return loader->options->decode_images ||
           (loader->source->find_file && draft->merged.ies != draft->extras.ies);
}

bool light_profiles_load(NamedProfiles *profiles, const Loader *loader, LightDraft *draft, Error *error) {
    const char *file = draft->merged.ies;
    if (!file || !light_draft_has_profile(draft) || !is_wanted(loader, draft))
        return true;
    size_t index = 0;
    while (index < profiles->count && strcmp(profiles->items[index].file, file) != 0)
        index++;
    if (index == profiles->count) {
        const Profile *profile = read_file(loader, file, error);
        if (!profile)
            return light_draft_blame_file(draft, LIGHT_KEY_IES, file, error);
        LIST_PUSH(*profiles, (NamedProfile){document_adopt(loader->document, alloc_string(file)), profile});
    }
    draft->light.profile = profiles->items[index].profile;
    draft->light.profile_name = profiles->items[index].file;
    return true;
}

static bool read_definition(SceneDocument *document, uint32_t index, Error *error) {
    DocumentProfile *own = &document->profile_data[index];
    const char *uri = json_string(document->profiles.items[index], "uri", "data:");
    if (!own->file.data)
        return error_set(error, ERROR_BAD_SCENE,
                         "the file \"%s\" is missing; put it beside the scene, or upload it with the job",
                         uri);
    own->parsed = own->parsed ? own->parsed : parse(document, own->file, error);
    return own->parsed || (strncasecmp(uri, "data:", 5) != 0 && error_prefix(error, "%.200s", uri));
}

bool light_profiles_read_node(const Loader *loader, uint32_t node, Light *light, Error *error) {
    SceneDocument *document = loader->document;
    const cJSON *json = field_extension(document->nodes.items[node], IES_EXTENSION);
    const uint32_t index = loader->nodes[node].profile;
    double color[3] = {1, 1, 1}, multiplier = 1;
    if (!field_numbers(json, "color", 3, color, error) ||
        !field_amounts(json, "multiplier", 1, &multiplier, error))
        return false;
    if (multiplier * light->intensity > FLT_MAX)
        return field_malformed(error, "\"multiplier\" times light_scale is infinite");
    if (!read_definition(document, index, error))
        return item_blame(&document->profiles, index, error);
    light->type = LIGHT_POINT;
    light->color = (Vec3){saturate((float)color[0]), saturate((float)color[1]), saturate((float)color[2])};
    light->intensity = (float)(multiplier * light->intensity);
    light->profile = document->profile_data[index].parsed;
    light->profile_name = json_string(document->profiles.items[index], "name", "");
    return true;
}
