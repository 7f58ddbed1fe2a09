#include "bakers/pipeline/memo.h"

#include "protocol/alloc.h"

#include <pthread.h>

typedef struct Entry {
    const MemoKind *kind;
    BlobId key;
    void *value;
    Error error;
    atomic_bool built;
    unsigned users;
    bool latest;
    struct Entry *next;
} Entry;

struct Memo {
    Pool *pool;
    pthread_mutex_t lock;
    Entry *entries;
};

Memo *memo_create(Pool *pool) {
    Memo *memo = NEW(Memo);
    memo->pool = pool;
    pthread_mutex_init(&memo->lock, NULL);
    return memo;
}

// Called with the lock held.
static void drop_unwanted(Memo *memo) {
    for (Entry **link = &memo->entries; *link;) {
        Entry *entry = *link;
        if (entry->users || (entry->latest && entry->value)) {
            link = &entry->next;
            continue;
        }
        *link = entry->next;
        if (entry->value)
            entry->kind->destroy(entry->value);
        free(entry);
    }
}

void memo_free(Memo *memo) {
    for (Entry *entry = memo->entries; entry; entry = entry->next)
        entry->latest = false;
    drop_unwanted(memo);
    pthread_mutex_destroy(&memo->lock);
    free(memo);
}

static Entry *join_entry(Memo *memo, const MemoKind *kind, const BlobId *key, bool *is_new) {
    Entry *found = NULL;
    pthread_mutex_lock(&memo->lock);
    for (Entry *entry = memo->entries; entry; entry = entry->next)
        if (entry->kind == kind) {
            entry->latest = blob_id_equal(&entry->key, key);
            found = entry->latest ? entry : found;
        }
    *is_new = !found;
    if (found)
        found->users++;
    drop_unwanted(memo);
    if (*is_new) {
        found = NEW(Entry);
        *found = (Entry){.kind = kind, .key = *key, .users = 1, .latest = true, .next = memo->entries};
        memo->entries = found;
    }
    pthread_mutex_unlock(&memo->lock);
    return found; // NOLINT(clang-analyzer-unix.Malloc): an entry with a user is never dropped
}

void *memo_acquire(Memo *memo, const MemoKind *kind, const BlobId *key, void *context, Error *error) {
    bool is_new;
    Entry *entry = join_entry(memo, kind, key, &is_new);
    if (is_new) {
        void *built = kind->build(context, &entry->error);
        pthread_mutex_lock(&memo->lock);
        entry->value = built;
        pthread_mutex_unlock(&memo->lock);
        pool_signal(memo->pool, &entry->built);
    }
    pool_wait(memo->pool, &entry->built);
    if (entry->value)
        return entry->value;
    *error = entry->error;
    pthread_mutex_lock(&memo->lock);
    entry->users--;
    drop_unwanted(memo);
    pthread_mutex_unlock(&memo->lock);
    return NULL;
}

void memo_release(Memo *memo, const void *value) {
    if (!value)
        return;
    pthread_mutex_lock(&memo->lock);
    for (Entry *entry = memo->entries; entry; entry = entry->next)
        entry->users -= entry->value == value;
    drop_unwanted(memo);
    pthread_mutex_unlock(&memo->lock);
}
