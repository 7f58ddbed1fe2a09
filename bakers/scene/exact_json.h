// Makes json_print() keep every digit of a number. It is no printer of its own: it only spells the numbers
// first. cJSON alone rounds away a double's last digits, and those of integers above 2^53, which extras use
// as ids; so scene.glb would not be the user's scene, nor its parts be scene.glb.
#ifndef KILN_BAKERS_SCENE_EXACT_JSON_H
#define KILN_BAKERS_SCENE_EXACT_JSON_H

#include "protocol/json.h"

// Makes the numbers of `json`, and of later copies of it, remember their spelling in `text`, from which it
// was parsed. To change a number, replace its item.
void exact_json_remember(cJSON *json, Bytes text);
// Appends the text of `json`, and deletes it.
void exact_json_finish(cJSON *json, Buffer *out);

#endif
