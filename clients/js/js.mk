# The npm package, and its tests in Chromium.
EDITOR_TESTS += test-web-engines
EDITOR_LINTS += lint-three-single-file

test-web-engines: all $(VALIDATOR)
	$(call editor_tests,web)

.PHONY: npm-package three-single-file
npm-package: $(VALIDATOR)
	@mkdir -p $(BUILD) && cd clients/js && npm pack --silent --pack-destination $(abspath $(BUILD))

# The three.js loader as one file. It is committed, so that users can copy it and `make install` needs no npm.
BUNDLE_THREE := tests/validator/node_modules/.bin/esbuild clients/js/three/index.js --bundle --format=esm \
	--packages=external --charset=utf8 --log-level=warning \
	--banner:js='// Loads a Kiln bake into three.js. Made from clients/js by `make three-single-file`: edit the sources there.'

three-single-file: $(VALIDATOR)
	@$(BUNDLE_THREE) --outfile=clients/three/kiln.js

lint-three-single-file: $(VALIDATOR)
	@$(BUNDLE_THREE) | cmp -s - clients/three/kiln.js || \
		{ echo "clients/three/kiln.js is out of date: run make three-single-file" >&2; exit 1; }
