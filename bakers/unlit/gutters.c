// A viewer makes the mipmaps, and knows nothing of charts. So an empty pixel takes the mean of the known ones
// in the smallest square of that pyramid that has any, and changes no mipmap's texel that a chart is in.
#include "bakers/unlit/painter.h"

typedef struct Channels {
    int first, end;
} Channels;

static bool average_square(const ByteImage *image, const bool *known, size_t left, size_t top,
                           uint8_t *mean) {
    uint32_t sums[4] = {0}, count = 0;
    for (size_t y = top; y < top + 2 && y < image->height; y++)
        for (size_t x = left; x < left + 2 && x < image->width; x++) {
            const size_t index = y * image->width + x;
            for (size_t channel = 0; channel < 4; channel++)
                sums[channel] += known[index] ? image->pixels[4 * index + channel] : 0;
            count += known[index];
        }
    for (int channel = 0; count && channel < 4; channel++)
        mean[channel] = (uint8_t)((sums[channel] + count / 2) / count);
    return count;
}

static void fill(const ByteImage *image, const bool *known, Channels channels) {
    if (image->width <= 1 && image->height <= 1)
        return;
    const uint32_t width = (image->width + 1) / 2, height = (image->height + 1) / 2;
    const ByteImage half = {width, height, alloc_zeroed((size_t)width * height, 4)};
    bool *half_known = NEW_ARRAY(bool, (size_t)width *height);
    for (size_t y = 0, index = 0; y < height; y++)
        for (size_t x = 0; x < width; x++, index++)
            half_known[index] = average_square(image, known, 2 * x, 2 * y, half.pixels + 4 * index);
    fill(&half, half_known, channels);
    for (size_t y = 0, index = 0; y < image->height; y++)
        for (size_t x = 0; x < image->width; x++, index++)
            for (int channel = channels.first; !known[index] && channel < channels.end; channel++)
                image->pixels[4 * index + channel] = half.pixels[4 * (y / 2 * width + x / 2) + channel];
    free(half_known);
    free(half.pixels);
}

void gutters_fill(const ByteImage *image, const bool *drawn) {
    const size_t count = (size_t)image->width * image->height;
    bool *seen = NEW_ARRAY(bool, count);
    for (size_t i = 0; i < count; i++)
        seen[i] = drawn[i] && image->pixels[4 * i + 3] > 0;
    fill(image, seen, (Channels){0, 3});
    fill(image, drawn, (Channels){3, 4});
    free(seen);
}
