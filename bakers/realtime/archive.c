#include "bakers/realtime/archive.h"

#include "protocol/alloc.h"

_Static_assert(sizeof(Cluster) == 312 && sizeof(CoarseTexel) == 92 && SKY_PATCHES == 64, "format 1 is fixed");

enum { FORMAT = 1, ALIGNMENT = 8 };

typedef struct Header {
    char magic[8];
    uint32_t format;
    ArchiveCounts counts;
} Header;

static const char MAGIC[8] = "kiln-gi";

void archive_begin(Buffer *file, ArchiveCounts counts) {
    Header header = {.format = FORMAT, .counts = counts};
    memcpy(header.magic, MAGIC, sizeof MAGIC);
    buffer_append(file, &header, sizeof header);
}

void archive_add_section(Buffer *file, Bytes section) {
    uint64_t size = section.size;
    buffer_append(file, &size, sizeof size);
    buffer_append(file, section.data, section.size);
    buffer_pad(file, ALIGNMENT, 0);
}

static bool take_section(Bytes *rest, Bytes *section) {
    const uint64_t *size = bytes_take(rest, 1, sizeof *size);
    *section = size ? (Bytes){bytes_take(rest, *size, 1), *size} : (Bytes){0};
    return section->data && bytes_take(rest, (ALIGNMENT - section->size % ALIGNMENT) % ALIGNMENT, 1);
}

bool archive_read(Bytes file, Archive *archive) {
    *archive = (Archive){0};
    const Header *header = bytes_take(&file, 1, sizeof *header);
    if (!header || memcmp(header->magic, MAGIC, sizeof MAGIC) != 0 || header->format != FORMAT)
        return false;
    ArchiveCounts counts = header->counts;
    size_t count = 2 + 2 * (size_t)counts.tiles + counts.cluster_batches + counts.probe_batches;
    if (count > file.size / sizeof(uint64_t))
        return false;
    Bytes *sections = archive->sections = NEW_ARRAY(Bytes, count);
    for (size_t i = 0; i < count; i++)
        if (!take_section(&file, &sections[i]))
            return false;
    const Bytes *rows = sections + 2 + counts.tiles;
    archive->layout = sections[0];
    archive->tile_count = counts.tiles;
    archive->precomputed = (Precomputed){sections[1],
                                         sections + 2,
                                         rows,
                                         rows + counts.tiles,
                                         rows + counts.tiles + counts.cluster_batches,
                                         counts.cluster_batches,
                                         counts.probe_batches};
    return true;
}

void archive_free(Archive *archive) {
    free(archive->sections);
}
