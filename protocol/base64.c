#include "protocol/base64.h"

#include <openssl/evp.h>
#include <string.h>

enum { PIECE_BYTES = 3072, PIECE_LENGTH = PIECE_BYTES / 3 * 4 };

void base64_write(Bytes bytes, char *text) {
    for (size_t done = 0; done < bytes.size; done += PIECE_BYTES) {
        unsigned char piece[PIECE_LENGTH + 1];
        size_t size = bytes.size - done < PIECE_BYTES ? bytes.size - done : PIECE_BYTES;
        EVP_EncodeBlock(piece, bytes.data + done, (int)size);
        memcpy(text + base64_length(done), piece, base64_length(size));
    }
}

bool base64_read_in_place(char *text, Bytes *bytes) {
    size_t length = strlen(text), digits = strcspn(text, "="), size = 0;
    if (length % 4 || length - digits > 2 || text[digits + strspn(text + digits, "=")])
        return false;
    for (size_t done = 0; done < length; done += PIECE_LENGTH) {
        unsigned char piece[PIECE_BYTES];
        size_t count = length - done < PIECE_LENGTH ? length - done : PIECE_LENGTH;
        if (EVP_DecodeBlock(piece, (const unsigned char *)text + done, (int)count) != (int)(count / 4 * 3))
            return false;
        memcpy(text + size, piece, count / 4 * 3);
        size += count / 4 * 3;
    }
    *bytes = (Bytes){(const uint8_t *)text, size - (length - digits)};
    return true;
}
