#include "bakers/filter/page_files.h"

#include <stdio.h>

const PageFileKind PAGE_FILES[PAGE_IMAGE_COUNT] = {
    [PAGE_COLOR] = {"color", "lightmap", "exr", CONTENT_LIGHT, .is_encoded = true},
    [PAGE_SHADOWMASK] = {"shadowmask", "shadowmask", "png", .is_encoded = true, .is_shared = true},
    [PAGE_DIRECTION] = {"direction", "direction", "png", .is_encoded = true},
    [PAGE_COVERAGE] = {"coverage", "coverage", "png", .is_shared = true},
    [PAGE_VALIDITY] = {"validity", "validity", "png", .is_shared = true},
    // A shader finds the constant from the colour and the mesh's normal, free of the others' compression.
    [PAGE_SH_CONSTANT] = {"sh", "sh", "exr", CONTENT_SIGNED, true, 0},
    [PAGE_SH_X] = {"sh", "shx", "exr", CONTENT_SIGNED, true, 1, .is_encoded = true},
    [PAGE_SH_Y] = {"sh", "shy", "exr", CONTENT_SIGNED, true, 2, .is_encoded = true},
    [PAGE_SH_Z] = {"sh", "shz", "exr", CONTENT_SIGNED, true, 3, .is_encoded = true},
    [PAGE_MONO_SH_CONSTANT] = {"mono_sh", "monosh", "exr", CONTENT_LIGHT, true, 0, .is_encoded = true},
    [PAGE_MONO_SH_DIRECTION] = {"mono_sh", "monoshdir", "png", CONTENT_DATA, true, 1, .is_encoded = true},
    [PAGE_RNM_0] = {"rnm", "rnma", "exr", CONTENT_LIGHT, true, 0, .is_encoded = true},
    [PAGE_RNM_1] = {"rnm", "rnmb", "exr", CONTENT_LIGHT, true, 1, .is_encoded = true},
    [PAGE_RNM_2] = {"rnm", "rnmc", "exr", CONTENT_LIGHT, true, 2, .is_encoded = true}};

// A group's name is the user's text, so its number stands for it.
static PageFileName name_with_ending(PageFile file, uint32_t page, const char *ending) {
    PageFileName name;
    const char *stem = PAGE_FILES[file.image].stem;
    if (file.set == WHOLE_SET)
        snprintf(name.text, sizeof name.text, "%s-%u.%s", stem, page, ending);
    else
        snprintf(name.text, sizeof name.text, "%s-%u.group%u.%s", stem, page, file.set - 1, ending);
    return name;
}

PageFileName page_file_name(PageFile file, uint32_t page) {
    return name_with_ending(file, page, PAGE_FILES[file.image].extension);
}

PageFileName page_texture_name(PageFile file, uint32_t page, uint32_t output, const char *extension) {
    char ending[16];
    snprintf(ending, sizeof ending, "%u.%s", output, extension);
    return name_with_ending(file, page, ending);
}

cJSON *page_set_entry(cJSON *page, uint32_t set) {
    return set == WHOLE_SET ? page : cJSON_GetArrayItem(json_get(page, "groups"), (int)set - 1);
}

void page_entry_add_file(cJSON *entry, PageImage image, const char *name) {
    const PageFileKind *kind = &PAGE_FILES[image];
    if (!kind->is_listed)
        cJSON_AddStringToObject(entry, kind->key, name);
    else
        cJSON_AddItemToArray(kind->index ? json_get(entry, kind->key)
                                         : cJSON_AddArrayToObject(entry, kind->key),
                             cJSON_CreateString(name));
}

const char *page_entry_file(const cJSON *entry, PageImage image) {
    const PageFileKind *kind = &PAGE_FILES[image];
    const cJSON *member = json_get(entry, kind->key);
    return cJSON_GetStringValue(kind->is_listed ? cJSON_GetArrayItem(member, kind->index) : member);
}
