# `make blender-addon` makes the zip that Blender installs: as an add-on before 4.2, and since as an extension.
BLENDER_SOURCES := $(wildcard clients/blender/kiln_lightmaps/*.py clients/blender/kiln_lightmaps/*.toml)

.PHONY: blender-addon
blender-addon: $(BUILD)/kiln_lightmaps.zip

$(BUILD)/kiln_lightmaps.zip: $(BLENDER_SOURCES)
	@echo "ZIP $@"
	@rm -rf $(BUILD)/blender && mkdir -p $(BUILD)/blender/kiln_lightmaps
	@cp $^ $(BUILD)/blender/kiln_lightmaps
	@$(PYTHON) -m zipfile -c $@ $(BUILD)/blender/kiln_lightmaps

# `make test-blender BLENDER=5.2 INSIDE=lights CASE=sun` runs a part; see tests/editors/blender/test_blender.py.
EDITOR_TESTS += test-blender
test-blender: editor-packages
	@scripts/newer-debian unpack trixie blender python3-numpy
	@scripts/newer-debian unpack sid blender python3-numpy python3-cattr python3-requests
	@$(MAKE) all blender-addon
	@$(call editor_tests,blender)
