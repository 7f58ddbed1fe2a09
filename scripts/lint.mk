# `make lint` checks everything; `make lint ONLY="protocol tests/protocol"` only those folders or files.
ONLY ?= $(wildcard protocol storage bakers server clients examples scripts tests)
lint_files = $(sort $(shell find $(ONLY) -name node_modules -prune -o -type f -name '$(1)' -print))
LINT_C := $(call lint_files,*.c)
LINT_CXX := $(call lint_files,*.cpp)
LINT_FORMATTED := $(strip $(LINT_C) $(LINT_CXX) $(call lint_files,*.h))
LINT_PYTHON := $(call lint_files,*.py)
LINT_TYPED := $(filter-out tests/%,$(LINT_PYTHON))
TIDY_TARGETS := $(addprefix tidy/,$(LINT_C) $(LINT_CXX))

.PHONY: lint lint-format lint-python format $(TIDY_TARGETS)
lint: test-packages
	@$(MAKE) --keep-going --output-sync lint-format lint-python $(TIDY_TARGETS)

format:
	@clang-format -i $(LINT_FORMATTED)

lint-format:
	@$(if $(LINT_FORMATTED),clang-format --dry-run --Werror $(LINT_FORMATTED),:)

lint-python:
	@$(if $(LINT_PYTHON),$(PYTHON) -m flake8 $(LINT_PYTHON),:)
	@$(if $(LINT_TYPED),$(PYTHON) -m mypy --strict --cache-dir $(BUILD)/mypy $(LINT_TYPED),:)

# Without carets, clang does not print how many warnings it hid in system headers.
$(TIDY_TARGETS): tidy/%: $(BUILD)/generated/build_id.h
	@clang-tidy --quiet $* -- $(if $(filter %.c,$*),-std=c11,-std=c++17) $(INCLUDES) -fno-caret-diagnostics
