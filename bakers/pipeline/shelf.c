#include "bakers/pipeline/shelf.h"

#include "protocol/alloc.h"

#include <pthread.h>

struct Shelf {
    pthread_mutex_t lock;
    LIST(Blob *) places;
};

Shelf *shelf_create(void) {
    Shelf *shelf = NEW(Shelf);
    pthread_mutex_init(&shelf->lock, NULL);
    return shelf;
}

void shelf_free(Shelf *shelf) {
    for (size_t i = 0; i < shelf->places.count; i++)
        blob_release(shelf->places.items[i]);
    free(shelf->places.items);
    pthread_mutex_destroy(&shelf->lock);
    free(shelf);
}

void shelf_put(Shelf *shelf, size_t place, Blob *blob) {
    pthread_mutex_lock(&shelf->lock);
    while (shelf->places.count <= place)
        LIST_PUSH(shelf->places, NULL);
    Blob *replaced = shelf->places.items[place];
    shelf->places.items[place] = blob_retain(blob);
    pthread_mutex_unlock(&shelf->lock);
    blob_release(replaced);
}

Blob *shelf_get(Shelf *shelf, size_t place, const BlobId *id) {
    pthread_mutex_lock(&shelf->lock);
    Blob *blob = place < shelf->places.count ? shelf->places.items[place] : NULL;
    blob = blob && blob_id_equal(&blob->id, id) ? blob_retain(blob) : NULL;
    pthread_mutex_unlock(&shelf->lock);
    return blob;
}
