#include "bakers/filter/page_files.h"

#include <stdio.h>

const PageFileKind PAGE_FILES[PAGE_IMAGE_COUNT] = {
    [PAGE_COLOR] = {"color", "lightmap", "exr", .is_encoded = true},
    [PAGE_SHADOWMASK] = {"shadowmask", "shadowmask", "png", .is_encoded = true, .is_shared = true},
    [PAGE_DIRECTION] = {"direction", "direction", "png", .is_encoded = true},
    [PAGE_COVERAGE] = {"coverage", "coverage", "png", .is_shared = true},
    [PAGE_VALIDITY] = {"validity", "validity", "png", .is_shared = true}};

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
    cJSON_AddStringToObject(entry, PAGE_FILES[image].key, name);
}

const char *page_entry_file(const cJSON *entry, PageImage image) {
    return json_string(entry, PAGE_FILES[image].key, NULL);
}
