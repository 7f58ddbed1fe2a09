# `make blender-addon` makes the zip that Blender installs.
BLENDER_SOURCES := $(wildcard clients/blender/kiln_lightmaps/*.py)

.PHONY: blender-addon
blender-addon: $(BUILD)/kiln_lightmaps.zip

$(BUILD)/kiln_lightmaps.zip: $(BLENDER_SOURCES)
	@echo "ZIP $@"
	@rm -rf $(BUILD)/blender && mkdir -p $(BUILD)/blender/kiln_lightmaps
	@cp $^ $(BUILD)/blender/kiln_lightmaps
	@$(PYTHON) -m zipfile -c $@ $(BUILD)/blender/kiln_lightmaps

e2e-tests: blender-addon
