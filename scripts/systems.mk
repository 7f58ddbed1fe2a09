# Building for other systems than this one, and testing what can run here. docs/development.md has the table.
.PHONY: test-debian13 light-tests windows-client test-windows macos-client

# The tests that take seconds, and those of the libraries that differ most between Debians: Embree and the HTTP parser.
LIGHT_UNIT_TESTS := $(filter $(addprefix $(BUILD)/tests/,protocol/% storage/% clients/% server/test_http% server/test_syntax %/test_rays %/test_ray_tracer_id),$(UNIT_TESTS))
LIGHT_E2E_TESTS := test_cli test_http test_libkiln

light-tests: all $(LIGHT_UNIT_TESTS)
	@$(MAKE) --keep-going --output-sync $(addsuffix .run,$(LIGHT_UNIT_TESTS))
	@KILN_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/e2e $(PYTHON) -m unittest $(LIGHT_E2E_TESTS)

# The inner make is another system's, and takes nothing over from this one. No light test decodes with Mesa,
# which is large.
test-debian13:
	@scripts/newer-debian unpack trixie check python3 $$(sed 's/[#|].*//' scripts/packages-build.txt)
	@scripts/fetch-three .tools/three > /dev/null # that system has no npm
	@env -u MAKEFLAGS -u MAKELEVEL -u CC -u CXX scripts/newer-debian run trixie \
		make light-tests BUILD=$(BUILD)/debian13 CFLAGS=-O1 CXXFLAGS=-O0 WERROR=1 LEFT_OUT=tests/support/mesa.c

ifeq ($(shell command -v micromamba),)
windows-client test-windows macos-client:
	@echo "There is no micromamba to fetch that system's libraries with, so $@ is skipped." >&2
else
cross_build = $(MAKE) client BUILD=$(BUILD)/$(1) CC=.tools/$(1)/cc AR=.tools/$(1)/ar PKG_CONFIG=false CFLAGS=-O1 WERROR=1

windows-client:
	@scripts/install-packages build windows
	@scripts/cross-libraries windows
	@+$(call cross_build,windows)
	@scripts/copy-dlls .tools/windows/conda/Library/bin $(BUILD)/windows/kiln.exe

test-windows: windows-client
	@scripts/install-packages wine
	@$(MAKE) all
	@KILN_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/e2e $(PYTHON) -m unittest discover -s tests/windows

macos-client:
	@scripts/install-packages build
	@scripts/cross-libraries macos
	@+$(call cross_build,macos)
endif
