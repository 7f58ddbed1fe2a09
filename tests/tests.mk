# Each tests/**/test_*.c is one Check program; tests/support holds what they share.
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(sort $(shell find tests -name 'test_*.c')))
TEST_ARCHIVES := $(call archives,tests/support clients/cli clients/libkiln server storage bakers protocol)
TEST_LIBS = $(CLIENT_LIBS) $(SERVER_LIBS) $(BAKER_LIBS) $(PROTOCOL_LIBS)

$(UNIT_TESTS): $(BUILD)/%: $(BUILD)/objects/%.c.o $(call objects,tests/support/main.c) $(TEST_ARCHIVES)
	@mkdir -p $(@D)
	@echo "LD  $@"
	@$(CC) $(ALL_LDFLAGS) $^ $(TEST_LIBS) $(shell pkg-config --libs check) -o $@

.PHONY: unit-tests
unit-tests: $(UNIT_TESTS)
	@set -e; for program in $^; do $$program; done
