// The OpenAPI 3.1 document, made from the method table.
#include "protocol/json.h"
#include "protocol/version.h"
#include "server/api/handlers.h"
#include "server/api/openapi_keys.h"
#include "server/api/openapi_types.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

static cJSON *describe_type(const Param *param) {
    static const char *const TYPES[] = {
        [PARAM_STRING] = "string",   [PARAM_INTEGER] = "integer", [PARAM_NUMBER] = "number",
        [PARAM_BOOLEAN] = "boolean", [PARAM_OBJECT] = "object",   [PARAM_LIST] = "array",
    };
    if (param->type == PARAM_ANY && !param->schema)
        return cJSON_CreateObject();
    cJSON *schema = openapi_type(param->schema ? param->schema : TYPES[param->type]);
    if (param->low != param->high) {
        cJSON_AddNumberToObject(schema, "minimum", param->low);
        cJSON_AddNumberToObject(schema, "maximum", param->high);
    }
    return schema;
}

// A parameter without a summary is a key of the method's `settings`, whose table describes it.
static cJSON *describe_member(const Param *params, const Param *param) {
    if (!param->summary) {
        Key key = *openapi_find_key(params_find(params, "settings")->schema, param->name);
        key.switchable = false; // params_check() does not know of that
        return openapi_key(&key);
    }
    cJSON *schema = param->required ? describe_type(param) : openapi_or_null(describe_type(param));
    cJSON_AddStringToObject(schema, "description", param->summary);
    return schema;
}

static void add_parameters(cJSON *operation, const Param *param) {
    static const char *const PLACES[PLACE_ANY] = {
        [PLACE_PATH] = "path", [PLACE_QUERY] = "query", [PLACE_HEADER] = "header"};
    cJSON *list = cJSON_AddArrayToObject(operation, "parameters");
    for (; param->name; param++) {
        if (!PLACES[param->place])
            continue;
        cJSON *entry = cJSON_CreateObject();
        cJSON_AddStringToObject(entry, "name", param->header ? param->header : param->name);
        cJSON_AddStringToObject(entry, "in", PLACES[param->place]);
        cJSON_AddBoolToObject(entry, "required", param->required);
        cJSON_AddStringToObject(entry, "description", param->summary);
        cJSON_AddItemToObject(entry, "schema", describe_type(param));
        cJSON_AddItemToArray(list, entry);
    }
}

static cJSON *object_in(cJSON *owner, const char *key) {
    return json_get(owner, key) ? json_get(owner, key) : cJSON_AddObjectToObject(owner, key);
}

static void add_content(cJSON *owner, const char *media_type, cJSON *schema) {
    cJSON_AddItemToObject(cJSON_AddObjectToObject(object_in(owner, "content"), media_type), "schema", schema);
}

// NULL where the method takes no JSON.
static cJSON *describe_json_body(const Param *params) {
    cJSON *schema = openapi_type("object"), *properties = cJSON_AddObjectToObject(schema, "properties");
    cJSON *required = cJSON_AddArrayToObject(schema, "required");
    cJSON_AddFalseToObject(schema, "additionalProperties");
    for (const Param *param = params; param->name; param++) {
        if (param->place == PLACE_BODY)
            cJSON_AddItemToObject(properties, param->name, describe_member(params, param));
        if (param->place == PLACE_BODY && param->required)
            cJSON_AddItemToArray(required, cJSON_CreateString(param->name));
    }
    if (properties->child)
        return schema;
    cJSON_Delete(schema);
    return NULL;
}

static void add_body(cJSON *operation, const Method *method) {
    cJSON *schema = method->takes_upload ? openapi_type("binary") : describe_json_body(method->params);
    if (!schema)
        return;
    cJSON *body = cJSON_AddObjectToObject(operation, "requestBody");
    cJSON_AddBoolToObject(body, "required",
                          method->takes_upload || cJSON_GetArraySize(json_get(schema, "required")));
    add_content(body, method->takes_upload ? "application/octet-stream" : "application/json", schema);
}

static cJSON *add_response(cJSON *responses, const char *status, const char *description) {
    cJSON *response = cJSON_AddObjectToObject(responses, status);
    cJSON_AddStringToObject(response, "description", description);
    return response;
}

static cJSON *add_header(cJSON *response, const char *name, const char *description) {
    cJSON *header = cJSON_AddObjectToObject(object_in(response, "headers"), name);
    cJSON_AddStringToObject(header, "description", description);
    return header;
}

static void add_plain_header(cJSON *response, const char *name, const char *type, const char *description) {
    cJSON_AddItemToObject(add_header(response, name, description), "schema", openapi_type(type));
}

static void describe_picture(cJSON *response) {
    add_content(response, "image/png", openapi_type("binary"));
    add_content(add_header(response, "Kiln-Camera", "the camera that was used"), "application/json",
                openapi_type("Camera"));
    add_plain_header(response, "Kiln-Exposure", "number", "the exposure that was used");
    add_plain_header(response, "Kiln-Warnings", "string", "any warnings, as percent-encoded JSON");
    add_plain_header(response, "Kiln-Surface", "string",
                     "with `pick`: the surface or null, as percent-encoded JSON");
}

static void add_success(cJSON *responses, const Method *method, const char *status, const char *description) {
    cJSON *response = add_response(responses, status, description);
    bool is_whole_file = method->reply == REPLY_CONTENT && strcmp(status, "206") != 0;
    if (method->schema && (method->reply == REPLY_JSON || is_whole_file))
        add_content(response, "application/json", openapi_type(method->schema));
    if (method->reply == REPLY_PICTURE) {
        describe_picture(response);
    } else if (method->reply == REPLY_CONTENT) {
        add_content(response, "*/*", openapi_type("binary"));
        add_plain_header(response, "ETag", "string", "the SHA-256 of the whole, in quotes");
    } else if (method->reply == REPLY_EVENTS) { // OpenAPI 3.1 has no words for a stream but a list
        add_content(response, "text/event-stream", openapi_list(openapi_type(method->schema), 0, 0));
    } else if (method->reply == REPLY_TEXT) {
        add_content(response, "*/*", openapi_type("string"));
    }
    if (strcmp(status, "201") == 0)
        add_plain_header(response, "Location", "string", "the path of what was made");
}

static void add_responses(cJSON *operation, const Method *method) {
    cJSON *responses = cJSON_AddObjectToObject(operation, "responses");
    char status[16];
    snprintf(status, sizeof status, "%d", method->status);
    add_success(responses, method, status, "Success");
    if (method->status == 201 && params_find(method->params, "idempotency_key"))
        add_success(responses, method, "200", "The job that has this Idempotency-Key already");
    if (method->reply == REPLY_CONTENT) {
        add_success(responses, method, "206", "The bytes that Range asks for");
        add_response(responses, "304", "If-None-Match holds the ETag");
    }
    add_content(add_response(responses, "default", "A refusal"), "application/json", openapi_type("Refusal"));
}

static void add_operation(cJSON *paths, const Method *method) {
    char verb[16] = "";
    for (size_t i = 0; method->verb[i]; i++)
        verb[i] = (char)tolower(method->verb[i]);
    cJSON *operation = cJSON_AddObjectToObject(object_in(paths, method->path), verb);
    cJSON_AddStringToObject(operation, "operationId", method->name);
    cJSON_AddStringToObject(operation, "summary", method->summary);
    if (method->audience == FOR_ANYONE)
        cJSON_AddArrayToObject(operation, "security");
    add_parameters(operation, method->params);
    add_body(operation, method);
    add_responses(operation, method);
}

void handle_openapi(Call *call) {
    cJSON *document = cJSON_Parse(
        "{\"openapi\": \"3.1.0\", \"info\": {\"title\": \"Kiln\", \"version\": \"" KILN_VERSION "\"},"
        " \"servers\": [{\"url\": \".\"}], \"security\": [{\"token\": []}], \"paths\": {},"
        " \"components\": {\"securitySchemes\": {\"token\": {\"type\": \"http\", \"scheme\": \"bearer\"}}}}");
    for (const Method *method = METHODS; method->name; method++)
        if (method->path)
            add_operation(json_get(document, "paths"), method);
    cJSON *schemas = cJSON_AddObjectToObject(json_get(document, "components"), "schemas");
    openapi_add_tables(schemas);
    openapi_add_shapes(schemas);
    call_succeed(call, document);
}
