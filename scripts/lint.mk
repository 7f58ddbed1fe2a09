# `make lint` checks everything; `make lint ONLY="protocol tests/protocol"` only those folders or files.
ONLY ?= $(wildcard protocol importer storage bakers server clients examples scripts tests)
# `make bench` takes names, not paths, in ONLY.
LINT_PATHS := $(if $(filter bench,$(MAKECMDGOALS)),scripts,$(ONLY))
lint_files = $(sort $(shell find $(LINT_PATHS) -name node_modules -prune -o -type f -name '$(1)' -print))
LINT_C := $(call lint_files,*.c)
LINT_CXX := $(call lint_files,*.cpp)
LINT_FORMATTED := $(strip $(LINT_C) $(LINT_CXX) $(call lint_files,*.h))
LINT_PYTHON := $(call lint_files,*.py)
LINT_TYPED := $(filter-out tests/%,$(LINT_PYTHON))
LINT_SCRIPTS := $(filter-out clients/three/kiln.js,$(call lint_files,*.js) $(call lint_files,*.mjs))
NODE_TOOLS := tests/validator/node_modules/.bin
TIDY_TARGETS := $(addprefix tidy/,$(filter-out $(OTHER_SYSTEM),$(LINT_C)) $(LINT_CXX))

.PHONY: lint lint-format lint-python lint-javascript format $(TIDY_TARGETS)
lint: test-packages
	@$(MAKE) --keep-going --output-sync lint-format lint-python lint-javascript $(TIDY_TARGETS)

format:
	@clang-format -i $(LINT_FORMATTED)

lint-format:
	@$(if $(LINT_FORMATTED),clang-format --dry-run --Werror $(LINT_FORMATTED),:)

lint-python:
	@$(if $(LINT_PYTHON),$(PYTHON) -m flake8 $(LINT_PYTHON),:)
	@$(if $(LINT_TYPED),$(PYTHON) -m mypy --strict --cache-dir $(BUILD)/mypy $(LINT_TYPED),:)

lint-javascript: $(if $(LINT_SCRIPTS),$(VALIDATOR))
	@$(if $(LINT_SCRIPTS),$(NODE_TOOLS)/eslint --config tests/validator/eslint.config.mjs $(LINT_SCRIPTS),:)
	@$(if $(filter clients/%,$(LINT_SCRIPTS)),$(NODE_TOOLS)/tsc --project clients/tsconfig.json,:)

# Without carets, clang does not print how many warnings it hid in system headers.
$(TIDY_TARGETS): tidy/%: $(BUILD)/generated/build_id.h $(BUILD)/generated/web_files.h
	@clang-tidy --quiet $* -- $(if $(filter %.c,$*),-std=c11,-std=c++17) $(INCLUDES) -fno-caret-diagnostics
