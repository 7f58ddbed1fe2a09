// The shapes of replies, for the OpenAPI document. Tests hold real replies against them.
#ifndef KILN_SERVER_API_OPENAPI_SCHEMAS_H
#define KILN_SERVER_API_OPENAPI_SCHEMAS_H

#include <cjson/cJSON.h>

// A new object of every schema by name.
cJSON *openapi_schemas(void);
// A new schema. `type` is a JSON type, "binary", the name of a schema, words joined by "|" for a choice of
// strings, or "[TYPE]" for a list. A "?" after it allows null.
cJSON *openapi_type(const char *type);

#endif
