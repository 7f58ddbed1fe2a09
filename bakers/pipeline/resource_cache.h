// Values that are costly to load, shared between the tasks that ask for the same key. The first to ask loads;
// the others help it through the pool meanwhile. Thread-safe.
#ifndef KILN_BAKERS_PIPELINE_RESOURCE_CACHE_H
#define KILN_BAKERS_PIPELINE_RESOURCE_CACHE_H

#include "bakers/core/pool.h"
#include "bakers/pipeline/artifacts.h"
#include "protocol/blob_id.h"
#include "protocol/error.h"
#include "protocol/settings.h"

enum { MOST_RESOURCE_INPUTS = 6 };

// A resource is keyed by what it is made from, and kept while each new stage would give it the same key.
typedef struct ResourceKind {
    void *(*load)(void *context, Error *error); // NULL on failure, which is not remembered
    void (*destroy)(void *value);               // may release other resources

    // Inputs that all of a stage's tasks share. With none, it is made from anything, and lasts for one stage.
    Artifact inputs[MOST_RESOURCE_INPUTS + 1];
    Artifact unlayered_input; // one more, of which it takes the first layer whatever its own; may be none
    bool has_settings;        // and with them, whether the stage is halved
    SettingsScope scope;      // of those
    const char *setting;      // or this one alone; may be NULL
} ResourceKind;

typedef struct ResourceName {
    const ResourceKind *kind;
    uint32_t layer; // of its inputs
    BlobId key;
} ResourceName;

typedef struct ResourceCache ResourceCache;

ResourceCache *resource_cache_create(Pool *pool);
// Every resource must have been released.
void resource_cache_free(ResourceCache *cache);

const void *resource_acquire(ResourceCache *cache, const ResourceName *name, void *context, Error *error);
// Accepts NULL.
void resource_release(ResourceCache *cache, const void *value);

// Destroys those that are not wanted, each as soon as it is released. `is_wanted` must not call the cache.
void resource_cache_review(ResourceCache *cache, bool (*is_wanted)(const void *context, const ResourceName *),
                           const void *context);

#endif
