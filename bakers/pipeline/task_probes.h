// How probes are divided into tasks.
#ifndef KILN_BAKERS_PIPELINE_TASK_PROBES_H
#define KILN_BAKERS_PIPELINE_TASK_PROBES_H

enum {
    PROBES_PER_BATCH = 512,
    MOST_PROBES = 1 << 26, // whatever limits.probes says, so that the tetrahedra can be numbered
};

#endif
