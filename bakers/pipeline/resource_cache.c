#include "bakers/pipeline/resource_cache.h"

#include "protocol/alloc.h"

#include <assert.h>
#include <pthread.h>

typedef struct Entry {
    ResourceName name;
    void *value;
    Error error;
    atomic_bool loaded;
    unsigned users;
    bool wanted;
    struct Entry *next;
} Entry;

struct ResourceCache {
    Pool *pool;
    pthread_mutex_t lock;
    Entry *entries;
};

ResourceCache *resource_cache_create(Pool *pool) {
    ResourceCache *cache = NEW(ResourceCache);
    cache->pool = pool;
    pthread_mutex_init(&cache->lock, NULL);
    return cache;
}

// Called with the lock held, which it gives up: one resource may hold another.
static void unlock_and_sweep(ResourceCache *cache) {
    Entry *dropped = NULL;
    for (Entry **link = &cache->entries, *entry; (entry = *link);) {
        if (entry->users || (entry->wanted && entry->value)) {
            link = &entry->next;
            continue;
        }
        *link = entry->next;
        entry->next = dropped;
        dropped = entry;
    }
    pthread_mutex_unlock(&cache->lock);
    for (Entry *next; dropped; dropped = next) {
        next = dropped->next;
        if (dropped->value)
            dropped->name.kind->destroy(dropped->value);
        free(dropped);
    }
}

void resource_cache_review(ResourceCache *cache, bool (*is_wanted)(const void *context, const ResourceName *),
                           const void *context) {
    pthread_mutex_lock(&cache->lock);
    for (Entry *entry = cache->entries; entry; entry = entry->next)
        entry->wanted = is_wanted && is_wanted(context, &entry->name);
    unlock_and_sweep(cache);
}

void resource_cache_free(ResourceCache *cache) {
    resource_cache_review(cache, NULL, NULL);
    assert(!cache->entries);
    pthread_mutex_destroy(&cache->lock);
    free(cache);
}

static Entry *join_entry(ResourceCache *cache, const ResourceName *name, bool *is_new) {
    pthread_mutex_lock(&cache->lock);
    Entry *entry = cache->entries;
    while (entry && !(entry->name.kind == name->kind && blob_id_equal(&entry->name.key, &name->key)))
        entry = entry->next;
    *is_new = !entry;
    if (*is_new) {
        entry = NEW(Entry);
        *entry = (Entry){.name = *name, .next = cache->entries};
        cache->entries = entry;
    }
    entry->users++;
    entry->wanted = true;
    pthread_mutex_unlock(&cache->lock);
    return entry;
}

const void *resource_acquire(ResourceCache *cache, const ResourceName *name, void *context, Error *error) {
    bool is_new;
    Entry *entry = join_entry(cache, name, &is_new);
    if (is_new) {
        void *loaded = name->kind->load(context, &entry->error);
        pthread_mutex_lock(&cache->lock);
        entry->value = loaded;
        pthread_mutex_unlock(&cache->lock);
        pool_signal(cache->pool, &entry->loaded);
    }
    pool_wait(cache->pool, &entry->loaded);
    if (entry->value)
        return entry->value;
    *error = entry->error;
    pthread_mutex_lock(&cache->lock);
    entry->users--;
    unlock_and_sweep(cache);
    return NULL;
}

void resource_release(ResourceCache *cache, const void *value) {
    if (!value)
        return;
    pthread_mutex_lock(&cache->lock);
    Entry *entry = cache->entries;
    while (entry && entry->value != value)
        entry = entry->next;
    assert(entry && entry->users > 0);
    entry->users--;
    unlock_and_sweep(cache);
}
