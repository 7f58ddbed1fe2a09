// An edit with the light caches before and after it, as the tasks of one of a rebake's passes share them.
#ifndef KILN_BAKERS_PIPELINE_LOADED_CHANGE_H
#define KILN_BAKERS_PIPELINE_LOADED_CHANGE_H

#include "bakers/pipeline/loaded_edit.h"
#include "bakers/pipeline/stored_cache.h"
#include "bakers/rebake/glance.h"

typedef enum UpdatePass { UPDATE_DIRECT, UPDATE_CELLS, UPDATE_GATHERED } UpdatePass;

// The stage's parameters.
typedef struct UpdateParameters {
    uint32_t pass;
    uint32_t level; // of the cells that it updates, or looks at
    uint32_t is_denoised;
} UpdateParameters;

typedef struct LoadedChange {
    LoadedEdit scenes;
    StoredCache caches[2];             // by When: the levels that the pass's rays read
    const CacheLevel *base_level;      // the parameters', by light group; NULL where the bake has no cache
    const struct Glances *glances;     // NULL where the bake has no cache
    Change changes[MOST_LIGHT_GROUPS]; // they own their caches' virtual lights
} LoadedChange;

// What a stage declares to load it, beside what an edit needs. Its `reads` is change_reads().
// clang-format off
#define CHANGE_INPUTS \
    EDIT_INPUTS, LIGHT_CACHE_INPUTS, {ARTIFACT_CELLS, READS_SOME}, \
    {ARTIFACT_CELL_MAP, READS_ALL, .of_base = true}, {ARTIFACT_CELLS, READS_SOME, .of_base = true}, \
    {ARTIFACT_LEVEL, READS_ALL, EVERY_LAYER, .of_base = true}
// clang-format on
bool change_reads(const Settings *settings, UpdateParameters parameters, Port port);

// Give the result back with task_release().
const LoadedChange *loaded_change_acquire(const Task *task, Error *error);

// A tile's cells, with their radiance at `level` unless that is NULL. Returns their blob to release, or NULL.
Blob *loaded_change_cells(const Task *task, const LoadedChange *loaded, When when, uint32_t tile,
                          const CacheLevel *level, TileCache *cache, Error *error);

// Keeps what later passes will glance at, while a tile's cells before the edit are at hand.
void loaded_change_note_cells(const LoadedChange *loaded, uint32_t tile, const TileCache *cache);
// It has no cells where the tile's have changed, and lasts as long as `loaded`. NULL on failure.
const Glance *loaded_change_glance(const Task *task, const LoadedChange *loaded, uint32_t tile, Error *error);

// Whether the job's blob for a tile is still the base's.
bool task_input_is_the_bases(const Task *task, Port port, uint32_t tile);

#endif
