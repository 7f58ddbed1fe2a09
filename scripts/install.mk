PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
SYSCONFDIR ?= $(if $(filter /usr /usr/,$(PREFIX)),/etc,$(PREFIX)/etc)
UNITDIR ?= $(PREFIX)/lib/systemd/system
# For these recipes alone: in every one's environment they would steer the installs that the tests make.
PLACES = PREFIX="$(PREFIX)" LIBDIR="$(LIBDIR)" SYSCONFDIR="$(SYSCONFDIR)" UNITDIR="$(UNITDIR)" DESTDIR="$(DESTDIR)"

.PHONY: install uninstall deb installable

# A staged install is a packager's, who brings the dependencies.
installable: $(filter all,$(MAKECMDGOALS))
	@$(if $(DESTDIR),:,scripts/install-packages build $(filter deb,$(MAKECMDGOALS)))
	@$(if $(DESTDIR),:,$(INSTALL_NPM_FOR_THREE))
	@$(MAKE) all

install: installable
	@$(PLACES) scripts/install-files install $(BUILD)

uninstall:
	@$(PLACES) scripts/install-files uninstall

deb: installable
	@CC="$(CC)" scripts/make-deb $(BUILD) $(or $(DEB_DIR),$(BUILD))
