#include "server/worker/blob_cache.h"

#include "protocol/alloc.h"

#include <pthread.h>
#include <sys/queue.h>

enum { BUCKET_COUNT = 4096 };

typedef struct Entry {
    Blob *blob;
    bool saved;
    struct Entry *next_in_bucket;
    TAILQ_ENTRY(Entry) by_use;
} Entry;

struct BlobCache {
    pthread_mutex_t lock;
    size_t size, capacity;
    size_t streaming_capacity;    // takes the place of `capacity` once it has overflowed
    size_t spilled, most_spilled; // bytes that were pushed out, and how many are no overflow yet
    bool has_overflowed;
    void (*save)(void *context, const Blob *blob);
    void *context;
    TAILQ_HEAD(, Entry) by_use; // oldest first
    Entry *buckets[BUCKET_COUNT];
};

BlobCache *blob_cache_create(size_t capacity, void (*save)(void *context, const Blob *blob), void *context) {
    BlobCache *cache = NEW(BlobCache);
    pthread_mutex_init(&cache->lock, NULL);
    cache->capacity = cache->streaming_capacity = capacity;
    cache->save = save;
    cache->context = context;
    TAILQ_INIT(&cache->by_use);
    return cache;
}

void blob_cache_shrink_on_overflow(BlobCache *cache, size_t most_spilled, size_t capacity) {
    cache->most_spilled = most_spilled;
    cache->streaming_capacity = capacity;
}

bool blob_cache_has_overflowed(BlobCache *cache) {
    pthread_mutex_lock(&cache->lock);
    bool has_overflowed = cache->has_overflowed;
    pthread_mutex_unlock(&cache->lock);
    return has_overflowed;
}

void blob_cache_free(BlobCache *cache) {
    for (Entry *entry = TAILQ_FIRST(&cache->by_use), *next; entry; entry = next) {
        next = TAILQ_NEXT(entry, by_use);
        blob_release(entry->blob);
        free(entry);
    }
    pthread_mutex_destroy(&cache->lock);
    free(cache);
}

// The link that points to the blob's entry, or else the NULL at the end of its bucket.
static Entry **find(BlobCache *cache, const BlobId *id) {
    const char digits[] = {id->hex[0], id->hex[1], id->hex[2], '\0'};
    Entry **link = &cache->buckets[strtoul(digits, NULL, 16) % BUCKET_COUNT];
    while (*link && !blob_id_equal(&(*link)->blob->id, id))
        link = &(*link)->next_in_bucket;
    return link;
}

static size_t cost_of(const Blob *blob) {
    return blob->bytes.size + sizeof(Blob) + sizeof(Entry);
}

static void save_entry(BlobCache *cache, Entry *entry) {
    if (!entry->saved)
        cache->save(cache->context, entry->blob);
    entry->saved = true;
}

static void remove_entry(BlobCache *cache, Entry *entry) {
    *find(cache, &entry->blob->id) = entry->next_in_bucket;
    TAILQ_REMOVE(&cache->by_use, entry, by_use);
    cache->size -= cost_of(entry->blob);
    blob_release(entry->blob);
    free(entry);
}

static void insert(BlobCache *cache, Blob *blob, bool saved) {
    for (Entry *oldest = TAILQ_FIRST(&cache->by_use), *next;
         oldest && cache->size + cost_of(blob) > cache->capacity; oldest = next) {
        next = TAILQ_NEXT(oldest, by_use);
        cache->spilled += cost_of(oldest->blob);
        save_entry(cache, oldest);
        remove_entry(cache, oldest);
        if (cache->spilled > cache->most_spilled) {
            cache->has_overflowed = true;
            cache->capacity = cache->streaming_capacity;
        }
    }
    Entry *entry = NEW(Entry);
    *entry = (Entry){.blob = blob_retain(blob), .saved = saved};
    *find(cache, &blob->id) = entry;
    TAILQ_INSERT_TAIL(&cache->by_use, entry, by_use);
    cache->size += cost_of(blob);
}

static Entry *use(BlobCache *cache, const BlobId *id) {
    Entry *entry = *find(cache, id);
    if (entry) {
        TAILQ_REMOVE(&cache->by_use, entry, by_use);
        TAILQ_INSERT_TAIL(&cache->by_use, entry, by_use);
    }
    return entry;
}

void blob_cache_put(BlobCache *cache, Blob *blob, bool saved) {
    pthread_mutex_lock(&cache->lock);
    if (cost_of(blob) > cache->capacity)
        save_entry(cache, &(Entry){.blob = blob, .saved = saved});
    else if (!use(cache, &blob->id))
        insert(cache, blob, saved);
    pthread_mutex_unlock(&cache->lock);
}

Blob *blob_cache_get(BlobCache *cache, const BlobId *id) {
    pthread_mutex_lock(&cache->lock);
    Entry *entry = use(cache, id);
    Blob *blob = entry ? blob_retain(entry->blob) : NULL;
    pthread_mutex_unlock(&cache->lock);
    return blob;
}

void blob_cache_save(BlobCache *cache, const BlobId *id) {
    pthread_mutex_lock(&cache->lock);
    Entry *entry = *find(cache, id);
    if (entry)
        save_entry(cache, entry);
    pthread_mutex_unlock(&cache->lock);
}

void blob_cache_forget(BlobCache *cache, const BlobId *id) {
    pthread_mutex_lock(&cache->lock);
    Entry *entry = *find(cache, id);
    if (entry)
        remove_entry(cache, entry);
    pthread_mutex_unlock(&cache->lock);
}
