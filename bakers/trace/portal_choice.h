// The portals at which sixteen receivers aim further gathering rays.
#ifndef KILN_BAKERS_TRACE_PORTAL_CHOICE_H
#define KILN_BAKERS_TRACE_PORTAL_CHOICE_H

#include "bakers/trace/receivers.h"

enum { MOST_CHOSEN_PORTALS = 4 };

typedef struct PortalChoice {
    Portal items[MOST_CHOSEN_PORTALS];
    uint32_t count;
    uint32_t rounds; // for each; a power of two
} PortalChoice;

// Those that the receivers see the sky through, and that `rounds` of ordinary rays would seldom meet.
PortalChoice portals_choose(const Portals *portals, Receivers *receivers, uint32_t rounds);

// A unit direction from each of a slot's points into the box. Each `stream` has numbers of its own.
void portal_aim(const Portal *portal, const Receivers *receivers, const ReceiverSlot *slot, uint32_t stream,
                uint32_t round, Vec3Lanes *directions);

#endif
