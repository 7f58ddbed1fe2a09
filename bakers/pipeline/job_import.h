// Converts a job's scene where it is OBJ, FBX or Collada. The importer sees the job's own files and no
// others.
#ifndef KILN_BAKERS_PIPELINE_JOB_IMPORT_H
#define KILN_BAKERS_PIPELINE_JOB_IMPORT_H

#include "bakers/pipeline/task.h"

// The job's scene as glTF, or NULL. `*name` becomes the scene's own key in the job's files, where it has one.
Blob *job_import_source(const Task *task, const char **name, Error *error);

#endif
