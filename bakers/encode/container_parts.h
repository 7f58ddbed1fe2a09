// What the containers' readers and writers share.
#ifndef KILN_BAKERS_ENCODE_CONTAINER_PARTS_H
#define KILN_BAKERS_ENCODE_CONTAINER_PARTS_H

#include "bakers/encode/container.h"

#define KTX2_SIGNATURE "\xABKTX 20\xBB\r\n\x1A\n"
#define DDS_SIGNATURE "DDS "

// Headers are written as they lie in memory.
_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "KTX2 and DDS are little-endian");

// The bytes that the texture's level should have, in all its images.
size_t container_level_size(const Texture *texture, uint32_t level);
// Whether the size and the number of levels are possible.
bool container_check_shape(const Texture *texture, Error *error);
// The same, and whether the format has the codes and the levels have their sizes.
bool container_check(const Texture *texture, Error *error);
// Sets `format` and `srgb` from a DXGI code, or else a VkFormat.
bool container_find_format(uint32_t code, bool is_dxgi, Texture *texture, Error *error);
// Copies from the front of `rest`, which may be unaligned. False where too little is left.
bool container_take(Bytes *rest, void *to, size_t size);
bool container_damaged(Error *error);

bool container_read_ktx2(Bytes file, Texture *texture, Error *error);
bool container_read_dds(Bytes file, Texture *texture, Buffer *decoded, Error *error);

#endif
