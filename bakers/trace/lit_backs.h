// Finds the charts whose backs a lamp or an emitter shines on, such as the inside of a lampshade. They take
// no lightmap there, but the light cache gives them cells, without which they would make fireflies.
#ifndef KILN_BAKERS_TRACE_LIT_BACKS_H
#define KILN_BAKERS_TRACE_LIT_BACKS_H

#include "bakers/trace/tracer.h"

// A flag for each chart, to release with free(); NULL where no chart has it.
bool *lit_backs_find(const Tracer *tracer);

#endif
