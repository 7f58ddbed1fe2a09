# make fuzz [SECONDS=600] [ONLY="framing settings"]   runs the libFuzzer targets side by side
# make fuzz-replay                                    runs each once over its seeds and past findings
SECONDS ?= 600
FUZZ_TARGETS := $(if $(filter command line,$(origin ONLY)),$(ONLY),framing settings gltf ies results)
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

$(BUILD)/fuzz_framing: FUZZ_LIBS = $(SERVER_LIBS) $(BAKER_LIBS)
$(BUILD)/fuzz_framing: $(call archives,server storage bakers importer)

$(BUILD)/fuzz_gltf $(BUILD)/fuzz_ies $(BUILD)/fuzz_results: FUZZ_LIBS = $(BAKER_LIBS)
$(BUILD)/fuzz_gltf $(BUILD)/fuzz_ies $(BUILD)/fuzz_results: $(call archives,bakers importer)
