// Prints replies as json_print() does, but faster: cJSON prints each number with sprintf and reads it back.
#ifndef KILN_SERVER_NET_REPLY_JSON_H
#define KILN_SERVER_NET_REPLY_JSON_H

#include "protocol/json.h"

// Appends compact text, with no NUL after it.
void reply_json_print(const cJSON *json, Buffer *out);

#endif
