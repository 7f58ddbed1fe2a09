#include "bakers/keep/kept_warnings.h"

#include "bakers/scene/warning_place.h"
#include "protocol/json.h"

#include <string.h>

enum { MOST_REPEATED = 64 }; // of one code; more than a bake gives

static bool has_code(const cJSON *warning, const char *code) {
    return strcmp(json_string(warning, "code", ""), code) == 0;
}

bool kept_warnings_include(const BaseLayout *base, const char *code) {
    const cJSON *warning;
    cJSON_ArrayForEach (warning, json_get(base->manifest, "warnings"))
        if (has_code(warning, code))
            return true;
    return false;
}

// `name` points at the node's name in the message.
static bool repeat_named(const Likeness *likeness, const Partner *partners, const char *code,
                         const char *message, const char *name, cJSON *warnings) {
    for (uint32_t i = 0; i < likeness->scene->surface_count; i++) {
        if (!partners[i].run || partners[i].lends)
            continue;
        const char *old = base_layout_surface(likeness->base, partners[i].run->first)->name;
        if (strncmp(name, old, strlen(old)) == 0 && name[strlen(old)] == '"') {
            warning_add(warnings, code, "%.*s%s%s", (int)(name - message), message,
                        likeness->scene->surfaces[i].name, name + strlen(old));
            warning_place_surface(warnings, likeness->scene, &likeness->scene->surfaces[i]);
            return true;
        }
    }
    return false;
}

// A warning without a name counts those that came after the named ones.
static void repeat_code(const Likeness *likeness, const Partner *partners, const char *code,
                        cJSON *warnings) {
    static const char LEAD[] = "node \"";
    const cJSON *warning;
    int count = 0;
    bool any = false;
    cJSON_ArrayForEach (warning, json_get(likeness->base->manifest, "warnings")) {
        if (!has_code(warning, code) || count++ >= MOST_REPEATED)
            continue;
        const char *message = json_string(warning, "message", ""), *lead = strstr(message, LEAD);
        if (lead)
            any |= repeat_named(likeness, partners, code, message, lead + strlen(LEAD), warnings);
        else if (any)
            warning_add(warnings, code, "%s", message);
    }
}

void kept_warnings_repeat(const Likeness *likeness, const Partner *partners, cJSON *warnings) {
    static const char *const CODES[] = {"one_side_lit", "uv_overlap", "downscaled"};
    for (size_t i = 0; i < COUNT_OF(CODES); i++)
        repeat_code(likeness, partners, CODES[i], warnings);
}
