# The clients that run inside other programs. Each client's own .mk file adds its targets to these lists.
# Their tests are slow to start and drive no new paths of the daemon, so they run once, and not under sanitizers.
EDITOR_TESTS :=
EDITOR_LINTS :=

# A recipe that runs the unittest files of tests/editors/$(1).
editor_tests = KILN_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/e2e $(PYTHON) -B -m unittest discover -s tests/editors/$(1)

include $(sort $(wildcard clients/*/*.mk))

.PHONY: editor-packages test-editors lint-editors $(EDITOR_TESTS) $(EDITOR_LINTS)
editor-packages:
	@scripts/install-packages build test editors

# One at a time, since each loads the machine.
test-editors: editor-packages
	@status=0; for target in $(EDITOR_TESTS); do $(MAKE) $$target || status=1; done; exit $$status

lint-editors: editor-packages
	@status=0; for target in $(EDITOR_LINTS); do $(MAKE) $$target || status=1; done; exit $$status
