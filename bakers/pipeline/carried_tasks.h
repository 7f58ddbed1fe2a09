// The tasks that a partial rebake does not run, since the base's results are theirs too. They are those of a
// stage with `fingerprints` whose fingerprint is the base's, and which read the base's very blobs but for
// those that all tasks share and those of the base itself.
#ifndef KILN_BAKERS_PIPELINE_CARRIED_TASKS_H
#define KILN_BAKERS_PIPELINE_CARRIED_TASKS_H

#include "bakers/pipeline/stage.h"

// The stage must be open. Records the base's outputs and facts for those tasks, and lists the others in the
// description's `chosen`. False where there are no others.
bool carry_tasks(const StageDefinition *definition, uint32_t round, JobResults *job, StageDescription *stage);

bool has_same_fingerprint(const JobResults *job, Fact fact, uint32_t task);

#endif
