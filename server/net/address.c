#include "server/net/address.h"

#include <arpa/inet.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool parse_host(const char *text, size_t size, uint16_t port, Address *address) {
    char host[INET6_ADDRSTRLEN + 2] = "";
    if (size == 0 || size >= sizeof host)
        return false;
    memcpy(host, text, size);
    if (host[0] == '[' && host[size - 1] == ']') {
        host[size - 1] = '\0';
        address->v6 = (struct sockaddr_in6){.sin6_family = AF_INET6, .sin6_port = htons(port)};
        return inet_pton(AF_INET6, host + 1, &address->v6.sin6_addr) == 1;
    }
    address->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(port)};
    return inet_pton(AF_INET, strcasecmp(host, "localhost") == 0 ? "127.0.0.1" : host,
                     &address->v4.sin_addr) == 1;
}

// The colon of a final ":DIGITS", or NULL.
static const char *find_port(const char *text) {
    const char *colon = strrchr(text, ':');
    return colon && colon[1] && !colon[1 + strspn(colon + 1, "0123456789")] ? colon : NULL;
}

bool address_parse(const char *text, Address *address, Error *error) {
    const char *colon = find_port(text);
    unsigned long port = colon ? strtoul(colon + 1, NULL, 10) : 0;
    if (colon && port <= UINT16_MAX && parse_host(text, (size_t)(colon - text), (uint16_t)port, address))
        return true;
    return error_set_field(
        error, ERROR_BAD_REQUEST, "listen",
        "cannot listen on \"%s\": write HOST:PORT with a numeric host, as in 127.0.0.1:7878, "
        "0.0.0.0:7878 or [::1]:7878",
        text);
}

AddressText address_format(const Address *address) {
    AddressText result;
    char host[INET6_ADDRSTRLEN] = "";
    if (address->any.sa_family == AF_INET6) {
        inet_ntop(AF_INET6, &address->v6.sin6_addr, host, sizeof host);
        snprintf(result.text, sizeof result.text, "[%s]:%u", host, ntohs(address->v6.sin6_port));
    } else {
        inet_ntop(AF_INET, &address->v4.sin_addr, host, sizeof host);
        snprintf(result.text, sizeof result.text, "%s:%u", host, ntohs(address->v4.sin_port));
    }
    return result;
}

bool address_is_loopback(const Address *address) {
    if (address->any.sa_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
    return ntohl(address->v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

bool address_names_loopback(const char *host) {
    const char *colon = find_port(host);
    Address address;
    return parse_host(host, colon ? (size_t)(colon - host) : strlen(host), 0, &address) &&
           address_is_loopback(&address);
}
