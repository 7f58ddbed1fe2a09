#include "bakers/scene/ktx2.h"

#include "bakers/core/image_size.h"
#include "protocol/alloc.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

typedef struct Header {
    uint8_t identifier[12];
    uint32_t format, type_size, width, height, depth, layers, faces;
} Header;

// The part of libktx's interface that Kiln uses. Some versions offer two of the calls only as methods.
enum { KTX_LOAD_IMAGE_DATA = 1, KTX_RGBA32 = 13 };

typedef struct KtxTexture KtxTexture;

typedef struct KtxMethods {
    void (*destroy)(KtxTexture *texture);
    int (*image_offset)(KtxTexture *texture, uint32_t level, uint32_t layer, uint32_t face, size_t *offset);
} KtxMethods;

struct KtxTexture {
    int class_id;
    const KtxMethods *methods;
};

static struct {
    int (*create)(const uint8_t *bytes, size_t size, uint32_t flags, KtxTexture **texture);
    int (*transcode)(KtxTexture *texture, int format, uint32_t flags);
    uint8_t *(*data)(KtxTexture *texture);
    size_t (*data_size)(KtxTexture *texture);
} ktx;

static bool find(void *library, const char *name, void *function) {
    void *address = dlsym(library, name);
    memcpy(function, (const void *)&address, sizeof address);
    return address != NULL;
}

static void load_library(void) {
    void *library = dlopen(KTX2_LIBRARY, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    if (!library)
        return;
    if (find(library, "ktxTexture2_TranscodeBasis", (void *)&ktx.transcode) &&
        find(library, "ktxTexture_GetData", (void *)&ktx.data) &&
        find(library, "ktxTexture_GetDataSize", (void *)&ktx.data_size))
        find(library, "ktxTexture2_CreateFromMemory", (void *)&ktx.create);
    dlclose(library);
}

bool ktx2_has_decoder(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load_library);
    return ktx.create != NULL;
}

static Header read_header(Bytes file) {
    Header header = {0};
    if (file.size >= sizeof header)
        memcpy(&header, file.data, sizeof header);
    return header;
}

bool ktx2_is_basis(Bytes file) {
    const Header header = read_header(file);
    return memcmp(header.identifier, "\xABKTX 20\xBB\r\n\x1A\n", sizeof header.identifier) == 0 &&
           header.format == 0 && header.height > 0 && header.depth == 0 && header.layers == 0 &&
           header.faces == 1;
}

bool ktx2_measure(Bytes file, uint64_t max_side, ByteImage *image, Error *error) {
    const Header header = read_header(file);
    *image = (ByteImage){header.width, header.height, NULL};
    return image_check_size(header.width, header.height, max_side, error);
}

// libktx fills its tables at the first call, with no lock of its own.
static bool transcode(KtxTexture *texture) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    const bool done = ktx.transcode(texture, KTX_RGBA32, 0) == 0;
    pthread_mutex_unlock(&lock);
    return done;
}

static void copy_largest_level(KtxTexture *texture, ByteImage *image) {
    const size_t size = (size_t)4 * image->width * image->height;
    size_t offset;
    if (texture->methods->image_offset(texture, 0, 0, 0, &offset) != 0 || offset > ktx.data_size(texture) ||
        size > ktx.data_size(texture) - offset)
        return;
    image->pixels = NEW_ARRAY(uint8_t, size);
    memcpy(image->pixels, ktx.data(texture) + offset, size);
}

bool ktx2_decode(Bytes file, uint64_t max_side, ByteImage *image, Error *error) {
    KtxTexture *texture;
    if (!ktx2_measure(file, max_side, image, error))
        return false;
    if (ktx.create(file.data, file.size, KTX_LOAD_IMAGE_DATA, &texture) == 0) {
        if (transcode(texture))
            copy_largest_level(texture, image);
        texture->methods->destroy(texture);
    }
    return image->pixels ||
           error_set(error, ERROR_BAD_SCENE, "the KTX2 image is damaged or cut off; export it again");
}
