// The input is a bake's settings. Those that are accepted must resolve to text that resolves to itself.
#include "protocol/settings.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

// False for settings that are refused.
static bool resolve(Bytes text, Buffer *resolved) {
    Error error = {0};
    Settings settings;
    cJSON *json = json_parse_file(text, FUZZ_JSON_DEPTH, ERROR_BAD_SETTING, &error);
    bool accepted = json && settings_parse(json, &settings, &error);
    cJSON_Delete(json);
    if (!accepted) {
        REQUIRE(error.code != ERROR_INTERNAL && error.message[0]);
        return false;
    }
    json_print(settings.resolved, false, resolved);
    for (SettingsScope scope = SCOPE_LAYOUT; scope <= SCOPE_OUTPUT; scope++) {
        Settings part;
        cJSON *subset = settings_subset(&settings, scope);
        REQUIRE(settings_parse(subset, &part, &error));
        settings_free(&part);
        cJSON_Delete(subset);
    }
    settings_free(&settings);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Buffer first = {0}, second = {0};
    if (resolve((Bytes){data, size}, &first)) {
        REQUIRE(resolve(buffer_bytes(&first), &second));
        REQUIRE(first.size == second.size && memcmp(first.data, second.data, first.size) == 0);
    }
    buffer_free(&first);
    buffer_free(&second);
    return 0;
}
