# Finding the libraries. pkg-config is asked first; one that it does not know must be on the compiler's own paths,
# which CPPFLAGS and LDFLAGS add to.
PKG_CONFIG ?= pkg-config
MACHINE := $(shell $(CC) -dumpmachine 2>/dev/null)
SYSTEM := $(if $(findstring mingw,$(MACHINE))$(findstring windows,$(MACHINE)),windows,$(if \
	$(findstring darwin,$(MACHINE))$(findstring macos,$(MACHINE)),macos,linux))

# By pkg-config's name for each: a header, the Debian package, and the flags that link it without pkg-config.
library.libcjson := cjson/cJSON.h libcjson-dev -lcjson
library.libcrypto := openssl/sha.h libssl-dev -lcrypto
library.libcurl := curl/curl.h libcurl4-openssl-dev -lcurl
library.libunistring := unicase.h libunistring-dev -lunistring
library.stb := stb/stb_image.h libstb-dev -lstb
library.assimp := assimp/cimport.h libassimp-dev
library.embree4 := embree4/rtcore.h libembree-dev -lembree4
library.embree3 := embree3/rtcore.h libembree-dev -lembree3
library.OpenEXR := openexr.h libopenexr-dev -lOpenEXRCore
library.libdeflate := libdeflate.h libdeflate-dev -ldeflate
library.libwebp := webp/decode.h libwebp-dev -lwebp
library.meshoptimizer := meshoptimizer.h libmeshoptimizer-dev -lmeshoptimizer
library.draco := draco/compression/decode.h libdraco-dev -ldraco
library.astcenc := astcenc.h libastcenc-dev -lastcenc
library.libuv := uv.h libuv1-dev -luv
library.libllhttp := llhttp.h libllhttp-dev -lllhttp
library.http_parser := http_parser.h libhttp-parser-dev -lhttp_parser
library.sqlite3 := sqlite3.h libsqlite3-dev -lsqlite3
library.libnats := nats/nats.h libnats-dev

LIBRARIES := $(sort $(patsubst library.%,%,$(filter library.%,$(.VARIABLES))))
CONFIGURED := $(shell for name in $(LIBRARIES); do $(PKG_CONFIG) --exists $$name 2>/dev/null && echo $$name; done)
HASH := \#
FOUND := $(CONFIGURED) $(subst ",,$(shell printf '$(HASH)if __has_include(<%s>)\n"%s"\n$(HASH)endif\n' \
	$(foreach name,$(LIBRARIES),$(firstword $(library.$(name))) $(name)) | $(CC) $(CPPFLAGS) -E -P -x c - 2>/dev/null))

# Relative folders are dropped: Debian 13's draco.pc names some by mistake.
configured = $(if $(filter $(CONFIGURED),$(2)),$(shell $(PKG_CONFIG) $(1) $(filter $(CONFIGURED),$(2))))
compile_flags = $(patsubst -I%,-isystem %,$(filter -I/% -D%,$(call configured,--cflags,$(1))))
link_flags = $(filter -L/%,$(call configured,--libs-only-L,$(1))) $(call configured,--libs-only-l,$(1)) \
	$(foreach name,$(filter-out $(CONFIGURED),$(1)),$(filter -l%,$(library.$(name))))

EMBREE := $(if $(filter embree4,$(FOUND)),embree4,embree3)
HTTP_PARSER := $(if $(filter libllhttp,$(CONFIGURED)),libllhttp,http_parser)
PROTOCOL_LIBRARIES := libcjson libcrypto $(if $(filter linux,$(SYSTEM)),libunistring)
CLIENT_LIBRARIES := libcurl $(if $(filter linux,$(SYSTEM)),stb)
BAKER_LIBRARIES := $(EMBREE) stb OpenEXR libdeflate libwebp meshoptimizer draco astcenc
SERVER_LIBRARIES := libuv $(HTTP_PARSER) sqlite3 libdeflate
# Assimp and NATS are loaded when they are first used, so the build needs only their headers.
IMPORTER_NEEDS := $(PROTOCOL_LIBRARIES) stb assimp
CLIENT_NEEDS := $(IMPORTER_NEEDS) $(CLIENT_LIBRARIES)
DAEMON_NEEDS := $(IMPORTER_NEEDS) $(BAKER_LIBRARIES) $(SERVER_LIBRARIES) libnats

LIBRARY_CFLAGS := $(call compile_flags,$(CLIENT_NEEDS) $(if $(filter linux,$(SYSTEM)),$(DAEMON_NEEDS))) \
	$(if $(filter libllhttp,$(HTTP_PARSER)),-DKILN_HAVE_LLHTTP)
PROTOCOL_LIBS := $(call link_flags,$(PROTOCOL_LIBRARIES)) -lm
CLIENT_LIBS := $(call link_flags,$(CLIENT_LIBRARIES)) $(if $(filter windows,$(SYSTEM)),-lbcrypt -lnormaliz -lshell32)
BAKER_LIBS := $(call link_flags,$(BAKER_LIBRARIES)) -lstdc++
SERVER_LIBS := $(call link_flags,$(SERVER_LIBRARIES))

missing = $(sort $(filter-out $(FOUND),$(1)))
require = $(if $(MACHINE),,$(error There is no C compiler "$(CC)". On Debian: scripts/install-packages build))$(if \
	$(call missing,$(1)),$(error Neither $(PKG_CONFIG) nor the compiler finds $(call missing,$(1)). On Debian: \
	apt-get install $(foreach name,$(call missing,$(1)),$(word 2,$(library.$(name))))))

.PHONY: protocol-libraries importer-libraries client-libraries daemon-libraries
protocol-libraries:
	@:$(call require,$(PROTOCOL_LIBRARIES))

importer-libraries:
	@:$(call require,$(IMPORTER_NEEDS))

client-libraries:
	@:$(call require,$(CLIENT_NEEDS))

daemon-libraries:
	@:$(if $(filter linux,$(SYSTEM)),$(call require,$(DAEMON_NEEDS)),$(error kilnd builds only on Linux; `make client` builds the rest))
