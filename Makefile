# make          builds kilnd, kiln and libkiln into $(BUILD)
# make client   builds only kiln and libkiln, which is all that `make` does on Windows and macOS
# make demo     installs what is missing, builds, and bakes the example
# make farm-demo does so on a farm: nats-server, a coordinator and two workers on loopback
# make install  installs under $(DESTDIR)$(PREFIX); `make uninstall` undoes it
# make deb      builds a Debian package into $(BUILD)
# make test     installs what is missing and runs every test
# make test-debian13, make test-windows and make macos-client build for other systems, and test what runs here
# make test-editors tests the add-ons and loaders in Godot, Blender, Mono and Chromium, and installs those
# make soak     bakes on a farm through 1,000 random faults
# make bench    runs the benchmarks
# make sanitize runs the tests under ASan and UBSan, then under TSan
# make lint     runs clang-format, clang-tidy, flake8, mypy, eslint and tsc; `make format` mends the layout
#
# BUILD=dir, SANITIZE=address,undefined or thread, and WERROR=1 vary the build. LIVE_VIEW=0 leaves three.js out of the
# web page, so that the build never calls npm.
BUILD ?= build
CFLAGS ?= -O3 -g
CXXFLAGS ?= -O2 -g
# Debian's own, which sees the python3-* packages.
PYTHON ?= /usr/bin/python3
MAKEFLAGS += --no-print-directory $(if $(filter 0,$(MAKELEVEL)),-j$(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN))

.DEFAULT_GOAL := all
include scripts/libraries.mk

WARNINGS := -Wall -Wextra -Wshadow $(if $(WERROR),-Werror)
# No contraction into fused multiply-adds: every instruction set must round alike.
MATHS := -ffp-contract=off -fno-math-errno -fno-trapping-math
SANITIZER := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer -O1)
INCLUDES := -I. -I$(BUILD)/generated $(LIBRARY_CFLAGS) -D_GNU_SOURCE
ALL_CFLAGS = -std=c11 $(SYSTEM_CFLAGS) $(INCLUDES) $(WARNINGS) $(MATHS) $(CPPFLAGS) $(CFLAGS) $(SANITIZER)
ALL_CXXFLAGS = -std=c++17 -fPIC $(INCLUDES) $(WARNINGS) $(CPPFLAGS) $(CXXFLAGS) $(SANITIZER)
ALL_LDFLAGS = $(SYSTEM_LDFLAGS) $(LDFLAGS) $(SANITIZER)

# The 0 in libkiln's name changes only if the ABI breaks. Its unused functions are dropped, because some of those
# in protocol/ and system_*.c exit or catch signals.
EXPORTS := clients/libkiln/libkiln.map
ifeq ($(SYSTEM),linux)
SYSTEM_CFLAGS := -pthread -fPIC -fvisibility=hidden
SYSTEM_LDFLAGS := -pthread -Wl,--as-needed
LIBKILN_FILE := libkiln.so.0
LIBKILN := libkiln.so
LIBKILN_LDFLAGS := -shared -Wl,-soname,$(LIBKILN_FILE),--gc-sections,--version-script=$(EXPORTS)
else ifeq ($(SYSTEM),macos)
SYSTEM_CFLAGS := -fvisibility=hidden
SYSTEM_LDFLAGS := -Wl,-rpath,@loader_path
LIBKILN_FILE := libkiln.0.dylib
LIBKILN := libkiln.dylib
LIBKILN_LDFLAGS := -dynamiclib -install_name @rpath/$(LIBKILN_FILE) -Wl,-dead_strip
else
# GCC would check formats against Microsoft's printf, where _GNU_SOURCE selects mingw-w64's own.
WARNINGS += -Wno-format
SYSTEM_LDFLAGS := -static-libgcc
EXE := .exe
LIBKILN_FILE := libkiln-0.dll
LIBKILN := $(LIBKILN_FILE)
LIBKILN_LDFLAGS := -shared -Wl,--out-implib,$(BUILD)/libkiln.dll.a,--gc-sections,--version-script=$(EXPORTS)
endif

# What the clients do not use of protocol/, and only Linux can compile.
LEFT_OUT := $(if $(filter linux,$(SYSTEM)),,protocol/environment.c protocol/heap.c protocol/limits.c)
OTHER_SYSTEM := clients/libkiln/system_$(if $(filter windows,$(SYSTEM)),posix,windows).c
sources = $(filter-out $(LEFT_OUT) $(OTHER_SYSTEM),$(sort $(shell find $(1) \( -name '*.c' -o -name '*.cpp' \) ! -name main.c 2>/dev/null)))
objects = $(patsubst %,$(BUILD)/objects/%.o,$(1))
archives = $(patsubst %,$(BUILD)/archives/%.a,$(1))

# A recipe that writes $(1) to the target only where it differs, so that what depends on the target is
# rebuilt when the text changes.
record = @mkdir -p $(@D) && printf '%s\n' '$(subst ','\'',$(1))' > $@.new \
	&& { cmp -s $@.new $@ && rm $@.new || mv $@.new $@; }

.PHONY: all client demo group-pictures reflection-picture farm-demo clean FORCE
.DELETE_ON_ERROR:
.SECONDARY:
.SECONDEXPANSION:
all: $(if $(filter linux,$(SYSTEM)),$(BUILD)/kilnd) client
client: $(BUILD)/kiln$(EXE) $(BUILD)/$(LIBKILN)

demo:
	@scripts/install-packages build
	@$(MAKE) all
	env -u KILN_SERVER $(BUILD)/kiln bake examples/courtyard.glb --settings examples/courtyard.json -o out/courtyard --preview
	@echo "The lit scene is in out/courtyard: manifest.json names scene.glb and its lightmaps."
	@echo "To see it, open out/courtyard/preview.png."

# Draws the pictures of docs/groups.md again.
group-pictures: all
	env -u KILN_SERVER $(BUILD)/kiln bake examples/courtyard.glb --settings examples/courtyard.groups.json -o out/groups
	env -u KILN_SERVER $(BUILD)/kiln preview out/groups -o docs/images/day.png --settings examples/courtyard.day.json
	env -u KILN_SERVER $(BUILD)/kiln preview out/groups -o docs/images/night.png --settings examples/courtyard.night.json

# Likewise that of docs/reflections.md.
reflection-picture: all
	$(PYTHON) -B examples/make_showroom.py $(BUILD)/showroom.glb
	env -u KILN_SERVER $(BUILD)/kiln bake $(BUILD)/showroom.glb --settings examples/showroom.json -o out/showroom
	env -u KILN_SERVER $(BUILD)/kiln preview out/showroom -o docs/images/reflections.png --set width=720 --set height=340

farm-demo:
	@scripts/install-packages build farm
	@$(MAKE) all
	scripts/farm-demo $(BUILD) examples/courtyard.glb --settings examples/courtyard.json -o out/courtyard

$(BUILD)/compile.flags: FORCE
	$(call record,$(CC) $(ALL_CFLAGS) $(CXX) $(ALL_CXXFLAGS))

$(BUILD)/link.flags: FORCE
	$(call record,$(ALL_LDFLAGS) $(CLIENT_LIBS) $(SERVER_LIBS) $(BAKER_LIBS) $(PROTOCOL_LIBS))

libraries_of = $(if $(filter clients/%,$(1)),client-libraries,$(if $(filter protocol/% importer/%,$(1)),$(firstword $(subst /, ,$(1)))-libraries,daemon-libraries))
$(BUILD)/objects/%.c.o: %.c $(BUILD)/compile.flags | $$(call libraries_of,$$*)
	@mkdir -p $(@D)
	@echo "CC  $<"
	@$(CC) $(ALL_CFLAGS) $(SECTIONS) -MMD -MP -c $< -o $@

$(BUILD)/objects/%.cpp.o: %.cpp $(BUILD)/compile.flags | daemon-libraries
	@mkdir -p $(@D)
	@echo "CXX $<"
	@$(CXX) $(ALL_CXXFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/archives/%.sources: FORCE
	$(call record,$(call sources,$*))

# Every program links an archive, so depending on link.flags here relinks them all.
$(BUILD)/archives/%.a: $$(call objects,$$(call sources,$$*)) $(BUILD)/archives/%.sources $(BUILD)/link.flags
	@rm -f $@ && $(AR) qcs $@ $(filter %.o,$^)

$(BUILD)/kilnd: $(call objects,server/main.c) $(call archives,server storage bakers importer protocol)
	@echo "LD  $@"
	@$(CC) $(ALL_LDFLAGS) $^ $(SERVER_LIBS) $(BAKER_LIBS) $(PROTOCOL_LIBS) -o $@

# Only Linux has stb as a library. Elsewhere its headers are compiled.
STB := $(if $(filter linux,$(SYSTEM)),,$(BUILD)/objects/stb.o)
$(BUILD)/objects/stb.o: $(BUILD)/compile.flags | client-libraries
	@mkdir -p $(@D)
	@echo "CC  stb"
	@printf '#include <stb/%s.h>\n' stb_image stb_image_write | $(CC) $(ALL_CFLAGS) -w -DSTB_IMAGE_IMPLEMENTATION \
		-DSTB_IMAGE_WRITE_IMPLEMENTATION -DSTBI_NO_THREAD_LOCALS -x c -c - -o $@

$(BUILD)/kiln$(EXE): $(call objects,clients/cli/main.c) $(STB) $(call archives,clients/cli clients/libkiln importer protocol)
	@echo "LD  $@"
	@$(CC) $(ALL_LDFLAGS) $^ $(CLIENT_LIBS) $(PROTOCOL_LIBS) -o $@

$(BUILD)/objects/protocol/%: SECTIONS := -ffunction-sections
$(BUILD)/objects/clients/libkiln/system_%: SECTIONS := -ffunction-sections
$(BUILD)/$(LIBKILN_FILE): $(call objects,$(call sources,clients/libkiln)) $(STB) $(call archives,importer protocol) $(EXPORTS)
	@echo "LD  $@"
	@$(CC) $(LIBKILN_LDFLAGS) $(ALL_LDFLAGS) $(filter-out %.map,$^) $(CLIENT_LIBS) $(PROTOCOL_LIBS) -o $@

$(BUILD)/libkiln.so $(BUILD)/libkiln.dylib: $(BUILD)/$(LIBKILN_FILE)
	@ln -sf $(<F) $@

# Stored task results are reused only by a build of the same baking code.
$(BUILD)/generated/build_id.h: FORCE
	@mkdir -p $(@D)
	@find bakers importer protocol -type f | LC_ALL=C sort | xargs cat | $$(command -v sha256sum || echo shasum -a 256) \
		| sed -E 's/(.{16}).*/#define KILN_BUILD_ID "\1"/' > $@.new
	@cmp -s $@.new $@ && rm $@.new || mv $@.new $@
$(call objects,protocol/version.c): $(BUILD)/generated/build_id.h

# The web page is built into the daemon, with the two readers that it takes from the npm package.
WEB_FILES := $(sort $(wildcard $(addprefix clients/web/*.,html css js svg))) clients/js/core/exr.js clients/js/core/png.js
THREE_LIST := $(BUILD)/generated/three.list
# For the targets that install what they lack. Without npm they go on, as `make` does.
INSTALL_NPM_FOR_THREE = $(if $(filter 0,$(LIVE_VIEW)),:,command -v npm > /dev/null \
	|| [ -n "$$(scripts/fetch-three .tools/three 2> /dev/null)" ] || scripts/install-packages npm || :)
$(THREE_LIST): FORCE
	@mkdir -p $(@D) && $(if $(filter 0,$(LIVE_VIEW)),:,scripts/fetch-three .tools/three) > $@.new
	@cmp -s $@.new $@ && rm $@.new || mv $@.new $@
$(BUILD)/generated/web_files.h: scripts/embed-files $(WEB_FILES) clients/web clients/three/kiln.js $(THREE_LIST)
	@scripts/embed-files $(WEB_FILES) clients/three/kiln.js $$(cat $(THREE_LIST)) > $@
$(call objects,server/api/web.c): $(BUILD)/generated/web_files.h

clean:
	rm -rf $(BUILD)

include tests/tests.mk
include tests/bench/bench.mk
include tests/fuzz/fuzz.mk
include tests/editors/editors.mk
include scripts/systems.mk
include scripts/lint.mk
include scripts/install.mk
-include $(shell find $(BUILD)/objects -name '*.d' 2>/dev/null)
