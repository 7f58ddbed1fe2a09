// The files of a finished bake, for the tasks that answer questions about it. Their stage's description has
// "bake": {"files": its results, "inputs": {NAME: BLOB} that it was given}, and the question's own "files".
#ifndef KILN_BAKERS_PIPELINE_FINISHED_BAKE_H
#define KILN_BAKERS_PIPELINE_FINISHED_BAKE_H

#include "bakers/pipeline/task.h"

// It may outlive its task, and holds what it has fetched. One thread uses it at a time.
typedef struct BakeFiles BakeFiles;

// With `with_question`, the question's files go before the bake's inputs.
BakeFiles *bake_files_create(const Task *task, bool with_question);
void bake_files_free(BakeFiles *files);

// Both take a BakeFiles, and fail with ERROR_NOT_FOUND where there is no such file.
bool bake_files_find_result(void *files, const char *name, Bytes *file, Error *error);
bool bake_files_find_input(void *files, const char *name, Bytes *file, Error *error);

// Names the bake, as a key of the memo.
BlobId finished_bake_id(const Task *task);

// A damaged file is the server's fault in a job, and the request's in a bake that is marked "uploaded".
// Returns false.
bool finished_bake_fail(const Task *task, Error *error);

#endif
