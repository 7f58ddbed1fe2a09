// Taking requests in: a bound on the memory of all of them together, and parsing away from the loop.
#ifndef KILN_SERVER_API_INTAKE_H
#define KILN_SERVER_API_INTAKE_H

#include "server/api/call.h"

// A request up to this size is never refused for want of room, and is parsed on the loop.
enum { SMALL_REQUEST_BYTES = 32 << 10 };

// Grows the reservation to `bytes`, within limits.request_memory_bytes.
bool intake_reserve(const Api *api, Reservation *reservation, uint64_t bytes, Error *error);
// Adds what this piece of JSON text will take once it is parsed to the peer's `request_memory`.
bool intake_reserve_json(Peer *peer, Bytes piece, Error *error);
void intake_release(const Api *api, Reservation *reservation);

// Takes `json`, which is NULL where `error` is set.
typedef void (*JsonParsed)(Peer *peer, cJSON *json, const Error *error);
// Takes the text, and parses it on another thread. `peer->parsing` is set until `parsed` is called, after
// which the peer is woken.
void intake_parse(Peer *peer, Buffer *text, JsonParsed parsed);
// The peer has gone: `parsed` is not called.
void intake_abandon(Peer *peer);

#endif
