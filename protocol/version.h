#ifndef KILN_PROTOCOL_VERSION_H
#define KILN_PROTOCOL_VERSION_H

#define KILN_VERSION "0.2.0"

// A hash of the baking code: two builds with one id give the same bytes for the same task, where their
// ray_tracer_id() agrees too.
const char *version_build_id(void);

#endif
