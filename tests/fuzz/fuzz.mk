# make fuzz [SECONDS=600] [ONLY="framing settings"]   runs the libFuzzer targets side by side
# make fuzz-replay                                    runs each once over its seeds and past findings
SECONDS ?= 600
FUZZ_TARGETS := $(if $(filter command line,$(origin ONLY)),$(ONLY),framing settings gltf results)
FUZZ_BUILD := $(BUILD)/fuzz

.PHONY: fuzz fuzz-replay fuzz-programs
fuzz: fuzz-programs
	@$(PYTHON) tests/fuzz/run.py --seconds $(SECONDS) $(FUZZ_BUILD) $(FUZZ_TARGETS)

fuzz-replay: fuzz-programs
	@$(PYTHON) tests/fuzz/run.py $(FUZZ_BUILD) $(FUZZ_TARGETS)

fuzz-programs: test-packages
	@$(MAKE) BUILD=$(FUZZ_BUILD) CC=clang CXX=clang++ CFLAGS=-gline-tables-only CXXFLAGS=-gline-tables-only \
		WERROR= SANITIZE=fuzzer-no-link,address,undefined $(addprefix $(FUZZ_BUILD)/fuzz_,$(FUZZ_TARGETS))

$(BUILD)/fuzz_%: $(call objects,tests/fuzz/fuzz_%.c tests/fuzz/fuzz.c tests/fuzz/mutate.c) $(call archives,protocol)
	@echo "LD  $@"
	@$(CXX) $(ALL_LDFLAGS) -fsanitize=fuzzer $(filter %.o,$^) -Wl,--start-group $(filter %.a,$^) -Wl,--end-group \
		$(FUZZ_LIBS) $(PROTOCOL_LIBS) -o $@

# The method table names the handlers, which no parser calls. Without them the rest of the server stays out.
$(BUILD)/fuzz_framing: FUZZ_LIBS = $(SERVER_LIBS) \
	$(patsubst %,-Xlinker --defsym=%=0,$(sort $(shell grep -o 'handle_[a-z_]*' server/api/methods.c)))
$(BUILD)/fuzz_framing: $(call objects,$(patsubst %,server/api/%.c,access methods params text) \
	$(patsubst %,server/net/%.c,address http_reader http_route http_syntax line_reader rpc_message))

$(BUILD)/fuzz_gltf $(BUILD)/fuzz_results: FUZZ_LIBS = $(BAKER_LIBS)
$(BUILD)/fuzz_gltf $(BUILD)/fuzz_results: $(call archives,bakers)
