# `make unity-package` makes the tarball that Unity's Package Manager installs.
UNITY_PACKAGE := clients/unity/com.kiln.lightmaps
UNITY_TESTS := tests/editors/unity
UNITY_BUILD := $(BUILD)/unity
UNITY_FILES := $(shell find $(UNITY_PACKAGE) -type f)
UNITY_SOURCES := $(filter %.cs,$(UNITY_FILES))
NEWTONSOFT ?= /usr/lib/cli/Newtonsoft.Json-5.0/Newtonsoft.Json.dll

.PHONY: unity-package unity-metas unity-assemblies
unity-package: $(BUILD)/com.kiln.lightmaps.tgz

$(BUILD)/com.kiln.lightmaps.tgz: $(UNITY_FILES)
	@echo "TAR $@"
	@mkdir -p $(@D)
	@tar -czf $@ -C $(UNITY_PACKAGE) --sort=name --owner=0 --group=0 --transform 's,^\.,package,' .

unity-metas:
	@$(PYTHON) clients/unity/write_metas.py $(UNITY_PACKAGE)

# The package's two assemblies are compiled apart, as Unity does, but against stand-ins for Unity's own.
# Core.dll is compiled without those, to show that the core needs no Unity.
mcs = echo "MCS $@" && mkdir -p $(@D) && mcs -debug -warn:4 -warnaserror -out:$@ \
    -target:$(if $(filter %.exe,$@),exe,library) $(addprefix -r:,$(filter %.dll,$^)) $(filter %.cs,$^)
unity_dlls = $(patsubst %,$(UNITY_BUILD)/%.dll,$(1))

$(call unity_dlls,UnityEngine): $(filter-out %/Editor.cs,$(wildcard $(UNITY_TESTS)/standins/*.cs))
	@$(mcs)
$(call unity_dlls,UnityEditor): $(UNITY_TESTS)/standins/Editor.cs $(call unity_dlls,UnityEngine)
	@$(mcs)
$(call unity_dlls,Core): $(wildcard $(UNITY_PACKAGE)/*/Core/*.cs) $(NEWTONSOFT)
	@$(mcs)
$(call unity_dlls,Kiln.Runtime): $(filter $(UNITY_PACKAGE)/Runtime/%,$(UNITY_SOURCES)) $(call unity_dlls,UnityEngine)
	@$(mcs)
$(call unity_dlls,Kiln.Editor): $(filter $(UNITY_PACKAGE)/Editor/%,$(UNITY_SOURCES)) $(NEWTONSOFT) \
    $(call unity_dlls,UnityEngine UnityEditor Kiln.Runtime)
	@$(mcs)
$(UNITY_BUILD)/Driver.exe: $(wildcard $(UNITY_TESTS)/*.cs) $(NEWTONSOFT) \
    $(call unity_dlls,UnityEngine UnityEditor Kiln.Runtime Kiln.Editor)
	@$(mcs)

unity-assemblies: $(UNITY_BUILD)/Driver.exe $(call unity_dlls,Core)

EDITOR_TESTS += test-unity
test-unity: editor-packages
	@$(MAKE) all $(VALIDATOR) unity-package unity-assemblies
	@$(call editor_tests,unity)

# Warnings are errors. clang-format garbles C#, so of the layout only the lines' width and blanks are checked.
EDITOR_LINTS += lint-unity
lint-unity: editor-packages
	@$(MAKE) unity-assemblies
	@! grep -rnP --include='*.cs' '^.{121}|\t|\s$$' $(UNITY_PACKAGE) $(UNITY_TESTS)
