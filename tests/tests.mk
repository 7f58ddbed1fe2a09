# Each tests/**/test_*.c is one Check program; tests/support holds what they share.
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(sort $(shell find tests -name 'test_*.c')))
TEST_ARCHIVES := $(call archives,tests/support clients/cli clients/libkiln server storage bakers importer protocol)
TEST_LIBS = $(CLIENT_LIBS) $(SERVER_LIBS) $(BAKER_LIBS) $(PROTOCOL_LIBS)

$(UNIT_TESTS): $(BUILD)/%: $(BUILD)/objects/%.c.o $(call objects,tests/support/main.c) $(TEST_ARCHIVES)
	@mkdir -p $(@D)
	@echo "LD  $@"
	@$(CC) $(ALL_LDFLAGS) $(filter %.o,$^) $(filter %.a,$^) $(TEST_LIBS) $(shell pkg-config --libs check) -o $@

# These link a scripted graph and baker in place of the real ones.
$(filter $(BUILD)/tests/server/test_service_%,$(UNIT_TESTS)): $(call objects,tests/server/fake_bake.c tests/server/service_rig.c)

UNIT_RUNS := $(addsuffix .run,$(UNIT_TESTS))
.PHONY: test test-packages run-tests unit-tests e2e-tests sanitize sanitize-address sanitize-thread $(UNIT_RUNS)

test-packages:
	@scripts/install-packages build test
	@$(INSTALL_NPM_FOR_THREE)

test: test-packages
	@$(MAKE) run-tests

# The end-to-end tests run even after a unit test has failed, and have the machine to themselves.
run-tests: all $(UNIT_TESTS)
	@status=0; $(MAKE) --keep-going --output-sync unit-tests || status=1; $(MAKE) e2e-tests && exit $$status

unit-tests: $(UNIT_RUNS)
$(UNIT_RUNS): %.run: %
	@$<

VALIDATOR := tests/validator/node_modules/.package-lock.json
$(VALIDATOR): tests/validator/package-lock.json
	@command -v npm >/dev/null || scripts/install-packages npm
	@cd tests/validator && npm ci --include=dev --ignore-scripts --no-audit --no-fund

.PHONY: s3-store
s3-store:
	@scripts/install-seaweedfs

# All that the tests install, for a caller that then runs several suites at once.
.PHONY: test-tools
test-tools: editor-packages
	@$(if $(shell command -v micromamba),scripts/install-packages windows wine)
	@$(MAKE) $(VALIDATOR) s3-store

e2e-tests: all $(VALIDATOR) s3-store
	@KILN_BUILD=$(abspath $(BUILD)) $(PYTHON) -m unittest discover -s tests/e2e

FAULTS ?= 1000
.PHONY: soak
soak: test-packages
	@$(MAKE) all
	@KILN_BUILD=$(abspath $(BUILD)) $(PYTHON) -B tests/e2e/chaos.py $(FAULTS) $(SEED)

sanitized = scripts/run-sanitized $(BUILD)/$(1)/reports $(MAKE) run-tests BUILD=$(BUILD)/$(1) SANITIZE=$(2)
ADDRESS_CHECKS := address,undefined,float-cast-overflow

sanitize:
	@status=0; $(MAKE) sanitize-address || status=1; $(MAKE) sanitize-thread && exit $$status

sanitize-address: test-packages
	+@$(call sanitized,asan,$(ADDRESS_CHECKS))

sanitize-thread: test-packages
	+@$(call sanitized,tsan,thread)
