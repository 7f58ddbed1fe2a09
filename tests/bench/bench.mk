# A benchmark is a tests/bench/bench_NAME.py or bench_NAME.c that prints a table. `make bench ONLY="NAME ..."`
# runs some of them.
BENCH_SOURCES := $(sort $(wildcard $(foreach name,$(or $(ONLY),*),tests/bench/bench_$(name).py tests/bench/bench_$(name).c)))
BENCH_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/*.c))

$(BENCH_PROGRAMS): $(BUILD)/%: $(BUILD)/objects/%.c.o $(TEST_ARCHIVES)
	@mkdir -p $(@D)
	@echo "LD  $@"
	@$(CC) $(ALL_LDFLAGS) $^ $(TEST_LIBS) $(shell pkg-config --libs check) -o $@

.PHONY: bench
bench: test-packages $(if $(filter %/bench_farm.py,$(BENCH_SOURCES)),s3-store)
	@$(MAKE) all $(BENCH_PROGRAMS) ONLY=
	@set -e; export KILN_BUILD=$(abspath $(BUILD)); for source in $(BENCH_SOURCES); do \
		echo "## $$source"; \
		case $$source in *.py) $(PYTHON) -B $$source ;; *) $(BUILD)/$${source%.c} ;; esac; \
	done
