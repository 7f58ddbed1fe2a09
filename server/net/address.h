// HOST:PORT as users write it.
#ifndef KILN_SERVER_NET_ADDRESS_H
#define KILN_SERVER_NET_ADDRESS_H

#include "protocol/error.h"

#include <netinet/in.h>

typedef union Address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} Address;

typedef struct AddressText {
    char text[INET6_ADDRSTRLEN + sizeof "[]:65535"];
} AddressText;

// HOST is an IPv4 address, an IPv6 address in brackets, or `localhost`. Nothing is looked up.
bool address_parse(const char *text, Address *address, Error *error);
AddressText address_format(const Address *address);
bool address_is_loopback(const Address *address);
// The same question of a Host header, whose port is optional.
bool address_names_loopback(const char *host);

#endif
