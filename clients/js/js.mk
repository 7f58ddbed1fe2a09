# The npm package, and its tests in Chromium.
EDITOR_TESTS += test-web-engines

test-web-engines: all $(VALIDATOR)
	$(call editor_tests,web)
