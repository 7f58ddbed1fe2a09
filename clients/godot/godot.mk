# `make godot-addon` makes the zip that Godot installs.
GODOT_SOURCES := $(wildcard clients/godot/addons/kiln/*.gd) clients/godot/addons/kiln/plugin.cfg
GODOT_PACKAGES := godot xvfb xauth mesa-vulkan-drivers libgl1-mesa-dri libglx-mesa0 libegl-mesa0
EDITOR_TESTS += test-godot
EDITOR_LINTS += lint-godot

.PHONY: godot-addon godot-program godot-picture
godot-addon: $(BUILD)/kiln_godot.zip

$(BUILD)/kiln_godot.zip: $(GODOT_SOURCES)
	@echo "ZIP $@"
	@rm -rf $(BUILD)/godot && mkdir -p $(BUILD)/godot/addons/kiln
	@cp $^ $(BUILD)/godot/addons/kiln
	@$(PYTHON) -m zipfile -c $@ $(BUILD)/godot/addons

godot-program: editor-packages
	@scripts/newer-debian unpack sid $(GODOT_PACKAGES)

test-godot: godot-program
	@$(MAKE) all godot-addon
	@$(call editor_tests,godot)

lint-godot: godot-program
	@scripts/newer-debian run sid godot --headless --path clients/godot --script $(abspath tests/editors/godot/lint.gd)

# Draws the picture of docs/godot.md again.
godot-picture: all godot-addon godot-program
	KILN_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/e2e $(PYTHON) -B tests/editors/godot/picture.py docs/images/godot.png
