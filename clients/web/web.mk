# The web page's tests in Chromium and Firefox. FILES names some files of cases, and CASES is a pattern for their titles.
EDITOR_TESTS += test-page

# The validator's rule installs npm, without which the daemon would be built with no live view.
test-page: editor-packages
	@$(MAKE) $(VALIDATOR)
	@$(MAKE) all
	KILN_BUILD=$(abspath $(BUILD)) PYTHON=$(PYTHON) node --test-reporter=spec \
		$(if $(CASES),--test-name-pattern='$(CASES)') tests/editors/page/run.mjs $(FILES)
