// The stages that precompute light transport for the `realtime` setting.
#ifndef KILN_BAKERS_PIPELINE_PRECOMPUTE_H
#define KILN_BAKERS_PIPELINE_PRECOMPUTE_H

#include "bakers/pipeline/recipe_steps.h"
#include "bakers/pipeline/task.h"
#include "bakers/realtime/session.h"

enum { CLUSTERS_PER_TASK = 4096, PROBES_PER_TASK = 256 };

uint32_t precompute_repeats(const Settings *settings);
uint32_t precompute_describe_coarsen(const Recipe *recipe, cJSON *description);
uint32_t precompute_describe_spots(const Recipe *recipe, cJSON *description);
uint32_t precompute_describe_cluster(const Recipe *recipe, cJSON *description);
uint32_t precompute_describe_transport(const Recipe *recipe, cJSON *description);
uint32_t precompute_describe_archive(const Recipe *recipe, cJSON *description);

bool task_coarsen(Task *task, Error *error);
bool task_spots(Task *task, Error *error);
bool task_cluster(Task *task, Error *error);
bool task_transport(Task *task, Error *error);
bool task_archive(Task *task, Error *error);

#endif
