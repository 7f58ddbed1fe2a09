// Shorthands for the files that write tables of keys.
#ifndef KILN_PROTOCOL_SCHEMA_ROWS_H
#define KILN_PROTOCOL_SCHEMA_ROWS_H

// A key that fills the member of the same name.
#define KEY(Struct, member, key_type) .name = #member, .type = (key_type), .offset = offsetof(Struct, member)
#define RANGE(least, most) .low = (least), .high = (most)
#define WORDS(...) .words = ((const char *const[]){__VA_ARGS__, NULL})

#endif
