// The bytes that one task of each step of the filter holds at its peak.
#ifndef KILN_BAKERS_FILTER_FOOTPRINT_H
#define KILN_BAKERS_FILTER_FOOTPRINT_H

#include "bakers/filter/filter.h"
#include "bakers/filter/seams.h"

double footprint_of_plan(SeamExtent seams);
double footprint_of_block(const Filter *filter);
// Of all the slabs that so many threads stitch at once.
double footprint_of_slabs(const Filter *filter, SeamExtent seams, unsigned threads);
double footprint_of_page(const Filter *filter);

#endif
