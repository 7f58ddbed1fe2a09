// A lamp without a size gives much the same light to all points of a texel, unless a shadow's edge or a
// crease runs through it. A few rounds find those texels. They alone get more points, which share packets of
// their own.
#ifndef KILN_BAKERS_TRACE_SHARP_LAMP_H
#define KILN_BAKERS_TRACE_SHARP_LAMP_H

#include "bakers/trace/source.h"

// A shadowmask and the reference mode take no such short cut.
static inline bool sharp_lamp_serves(const Source *source, const Settings *settings) {
    return source->lamp && !source->lamp->soft && source->lamp->channel == NO_CHANNEL &&
           settings->light_cache;
}

// Follows the lamp's first round. `totals` is each lane's luminance from all sources, as first rounds have
// found it, and `share` the largest part of that which this lamp could be.
void sharp_lamp_refine(Source *source, const Tracer *tracer, Receivers *receivers, const float totals[LANES],
                       float share);

#endif
