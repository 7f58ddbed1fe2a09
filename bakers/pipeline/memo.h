// Values that are costly to build, shared between the tasks that ask for the same key. The first to ask
// builds; the others help it through the pool meanwhile. Of each kind the latest value outlives its users.
#ifndef KILN_BAKERS_PIPELINE_MEMO_H
#define KILN_BAKERS_PIPELINE_MEMO_H

#include "bakers/core/pool.h"
#include "protocol/blob_id.h"
#include "protocol/error.h"

typedef struct MemoKind {
    void *(*build)(void *context, Error *error); // NULL on failure, which is not remembered
    void (*destroy)(void *value);
} MemoKind;

typedef struct Memo Memo;

Memo *memo_create(Pool *pool);
void memo_free(Memo *memo);

void *memo_acquire(Memo *memo, const MemoKind *kind, const BlobId *key, void *context, Error *error);
// Accepts NULL.
void memo_release(Memo *memo, const void *value);

#endif
