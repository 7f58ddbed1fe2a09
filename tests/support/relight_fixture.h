// Relights a bake that was made with `realtime`, and reads the result as a game would.
#ifndef KILN_TESTS_SUPPORT_RELIGHT_FIXTURE_H
#define KILN_TESTS_SUPPORT_RELIGHT_FIXTURE_H

#include "bakers/realtime/session.h"
#include "tests/support/bake_fixture.h"

typedef struct Relit {
    Baked *baked;
    Bytes archive; // what the session is given as realtime.bin
    Pool *pool;
    RelightSession *session;
    RelitLight light; // of the last relight
} Relit;

// Takes the bake. Its own atlas must be laid out as the coarse one is, for relit_at() to find its way.
Relit *relit_open(Baked *baked, unsigned threads);
void relit_free(Relit *relit);
// Another session on the same bake, which reads `relit->archive` afresh.
RelightSession *relit_try_session(Relit *relit, Error *error);

// `changes` is a request's JSON, with single quotes for double ones.
bool relit_try(Relit *relit, const char *changes, Error *error);
void relit_change(Relit *relit, const char *changes);
Vec3 relit_at(const Relit *relit, Vec3 point, Vec3 normal);

// Settings that give both atlases one layout, at this many texels a metre.
#define REALTIME_AT(density)                                      \
    "'uvs': 'unwrap', 'padding': 0, 'texels_per_unit': " #density \
    ", 'realtime': {'texels_per_unit': " #density "}"

#endif
