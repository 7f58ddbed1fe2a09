# The web page's tests in Chromium and Firefox. FILES names some files of cases, and CASES is a pattern for their titles.
EDITOR_TESTS += test-page

test-page: all $(VALIDATOR)
	KILN_BUILD=$(abspath $(BUILD)) PYTHON=$(PYTHON) node --test-reporter=spec \
		$(if $(CASES),--test-name-pattern='$(CASES)') tests/editors/page/run.mjs $(FILES)
