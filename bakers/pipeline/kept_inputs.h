// The panorama, the cookies and the IES files that lit a bake are published with it, so that its folder can
// be drawn and inspected with nothing else.
#ifndef KILN_BAKERS_PIPELINE_KEPT_INPUTS_H
#define KILN_BAKERS_PIPELINE_KEPT_INPUTS_H

#include "bakers/pipeline/task.h"

// What a stage declares for it, with all_settings().
#define KEPT_INPUTS                        \
    {ARTIFACT_SOURCE_FILES, READS_SOME}, { \
        ARTIFACT_SCENE, READS_SOME         \
    }

// Outputs each as input-N.EXTENSION, and names them in the manifest's `inputs`, where there are any.
bool kept_inputs_publish(Task *task, cJSON *manifest, Error *error);

#endif
