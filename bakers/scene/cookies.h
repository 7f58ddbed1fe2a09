// The pictures that lights shine through. Private to bakers/scene.
#ifndef KILN_BAKERS_SCENE_COOKIES_H
#define KILN_BAKERS_SCENE_COOKIES_H

#include "bakers/scene/light_settings.h"

typedef struct Cookie {
    const char *file;
    const ByteImage *image; // the document owns it
} Cookie;

// Those decoded so far, since lights share them. Release `items` with free().
typedef LIST(Cookie) Cookies;

// Gives a settled light its cookie, if it has one and the options ask for images.
bool cookies_load(Cookies *cookies, const Loader *loader, LightDraft *draft, Error *error);

#endif
