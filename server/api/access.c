#include "server/api/access.h"

#include "server/api/text.h"

#include <openssl/crypto.h>

Access access_with_token(const char *token) {
    return (Access){.guarded = true, .token_hash = blob_id_of(text_bytes(token))};
}

bool access_allows(const Access *access, const char *token) {
    if (!access->guarded || !token)
        return !access->guarded;
    BlobId hash = blob_id_of(text_bytes(token));
    return CRYPTO_memcmp(hash.hex, access->token_hash.hex, BLOB_ID_LENGTH) == 0;
}
