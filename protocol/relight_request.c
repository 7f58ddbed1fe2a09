#include "protocol/relight_request.h"

#include "protocol/json.h"
#include "protocol/schema_rows.h"

const Key MATERIAL_KEYS[] = {
    {KEY(MaterialChange, albedo, KEY_TRIPLE), RANGE(0, 1)},
    {KEY(MaterialChange, emission, KEY_TRIPLE), RANGE(0, 65504)},
    {0},
};

#define CHANGE(member, key_type) \
    .name = #member, .type = (key_type), .offset = offsetof(RelightRequest, changes.member)

static const Key KEYS[] = {
    {CHANGE(lights, KEY_NAMED), .initial = "{}", .members = LIGHT_KEYS, .entry_size = sizeof(LightSettings),
     .switchable = true},
    {CHANGE(environment, KEY_OBJECT), .members = ENVIRONMENT_KEYS},
    {CHANGE(materials, KEY_NAMED), .initial = "{}", .members = MATERIAL_KEYS,
     .entry_size = sizeof(MaterialChange)},
    {KEY(RelightRequest, encoding, KEY_CHOICE), .initial = "\"rgb9e5\"", WORDS("rgb9e5", "rgbm", "exr")},
    {KEY(RelightRequest, surfaces, KEY_BOOL), .initial = "false"},
    {0},
};

bool relight_request_parse(const cJSON *json, RelightRequest *request, Error *error) {
    *request = (RelightRequest){0};
    request->resolved = schema_read(KEYS, json, request, error);
    if (request->resolved && settings_check_environment(json_get(request->resolved, "environment"),
                                                        &request->changes.environment, error))
        return true;
    relight_request_free(request);
    return false;
}

void relight_request_free(RelightRequest *request) {
    schema_release(KEYS, request);
    cJSON_Delete(request->resolved);
    *request = (RelightRequest){0};
}
