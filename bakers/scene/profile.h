// A lamp's measured intensity in every direction: the table of an IES file, with its symmetry unfolded.
//
// Directions are in the lamp's own frame: x along its `right`, y along its up, and z along its `direction`.
#ifndef KILN_BAKERS_SCENE_PROFILE_H
#define KILN_BAKERS_SCENE_PROFILE_H

#include "bakers/core/vec.h"

#include <stddef.h>
#include <stdint.h>

// By their numbers in LM-63. Type C's vertical angle runs from z, and its horizontal one from x to y. In the
// other two both start at z, the vertical one towards y and the horizontal one towards x; type B has its
// poles on x, and type A on y.
typedef enum Photometry { PHOTOMETRY_C = 1, PHOTOMETRY_B, PHOTOMETRY_A } Photometry;

typedef struct Knot {
    float angle;    // degrees
    uint32_t entry; // the row or column that holds its values, which its mirror images share
} Knot;

typedef struct Knots {
    Knot *items; // their angles never fall
    uint32_t count;
} Knots;

typedef struct ProfileTable {
    Photometry photometry;
    Knots vertical, horizontal; // two or more each; type C's horizontal ones span a whole turn
    uint32_t rows, columns;
    float *values; // a row for each horizontal angle of the file, and a column for each vertical one
    Knots tilts;   // may be empty
    float *tilt_factors;
} ProfileTable;

// Beam k is a cone that holds every direction brighter than profile_level(k + 1) of the peak.
enum { PROFILE_BEAMS = 3 };

static inline float profile_level(int beam) {
    return 1 / (float)(1 << 3 * beam);
}

typedef struct Profile {
    ProfileTable table; // its values are shares of the peak
    float peak, lumens; // the first in candela
    float cone;         // radians from z beyond which it is dark: at most a right angle, or else pi
    Vec3 beam_axis;
    float beam_angles[PROFILE_BEAMS]; // radians from that axis
    size_t file_size;                 // bytes
} Profile;

// From a table in candela, of which none is negative and some are not 0. Release it with free().
Profile *profile_create(const ProfileTable *table);
// The bytes that it takes.
size_t profile_size(const Profile *profile);
// Either may be NULL.
bool profiles_are_alike(const Profile *a, const Profile *b);

// The share of the peak that goes along a unit vector.
float profile_share(const Profile *profile, Vec3 way);
// No less than the largest share within `slack` radians of it.
float profile_bound(const Profile *profile, Vec3 way, float slack);
// The peak in candela of a lamp that is aimed along a unit vector of the world. Some lamps dim when tilted.
float profile_peak(const Profile *profile, Vec3 direction);

#endif
