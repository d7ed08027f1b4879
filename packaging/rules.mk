# make install     under PREFIX (and DESTDIR)    make deb         build/dowser_VERSION_ARCH.deb
# make uninstall   takes that away again         make reference   build/share/reference.md

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
DATADIR ?= $(PREFIX)/share
LUA_LIBDIR ?= $(PREFIX)/lib/lua/5.4
MAINTAINER ?= Dowser

SHARED := $(addprefix $(BUILD)/share/,dowser.1 dowser.bash reference.md dowser.lua)
EXAMPLES := $(wildcard scripts/studies/*.lua scripts/data/*)

.PHONY: installable install install-programs uninstall deb reference

installable: $(BUILD)/dowser $(BUILD)/dowser.so $(SHARED)

reference: $(BUILD)/share/reference.md

# It takes Lua from the interpreter that loads it, and stays loaded because threads may outlive the Lua state.
$(BUILD)/dowser.so: $(filter-out $(BUILD)/host/main.o,$(OBJECTS))
	@$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-z,nodelete -o $@ $^ $(filter-out -llua%,$(LDLIBS))
	@echo "Built $@"

# The folder comes with the program, so that after `sudo make install` its owner can still replace what is in it.
$(BUILD)/dowser $(SHARED): | $(BUILD)/share
$(BUILD)/share:
	@mkdir -p $@

$(BUILD)/share/dowser.1: ARGUMENTS := run packaging/man.lua
$(BUILD)/share/dowser.bash: ARGUMENTS := run packaging/completion.lua
$(BUILD)/share/reference.md: ARGUMENTS := reference
$(BUILD)/share/dowser.lua: ARGUMENTS := reference --stubs
$(SHARED): $(BUILD)/dowser $(wildcard packaging/*.lua)
	@rm -f $@
	@LUA_PATH_5_4='./?.lua' $(BUILD)/dowser $(ARGUMENTS) > $@

install-programs: $(BUILD)/dowser $(BUILD)/dowser.so
	@install -D -m 755 -t "$(DESTDIR)$(BINDIR)" $(BUILD)/dowser
	@install -D -m 644 -t "$(DESTDIR)$(LUA_LIBDIR)" $(BUILD)/dowser.so

install: install-programs $(SHARED)
	@install -D -m 644 -t "$(DESTDIR)$(DATADIR)/man/man1" $(BUILD)/share/dowser.1
	@install -D -m 644 $(BUILD)/share/dowser.bash "$(DESTDIR)$(DATADIR)/bash-completion/completions/dowser"
	@install -D -m 644 -t "$(DESTDIR)$(DATADIR)/dowser/types" $(BUILD)/share/dowser.lua
	@for file in $(wildcard README.md docs/*.*) $(EXAMPLES); do \
		install -D -m 644 $$file "$(DESTDIR)$(DATADIR)/doc/dowser/$$file" || exit; done
	@install -D -m 644 -t "$(DESTDIR)$(DATADIR)/doc/dowser/docs" $(BUILD)/share/reference.md
	@echo "Installed $(DESTDIR)$(BINDIR)/dowser"

uninstall:
	rm -f "$(DESTDIR)$(BINDIR)/dowser" "$(DESTDIR)$(LUA_LIBDIR)/dowser.so"
	rm -f "$(DESTDIR)$(DATADIR)/man/man1/dowser.1" "$(DESTDIR)$(DATADIR)/bash-completion/completions/dowser"
	rm -rf "$(DESTDIR)$(DATADIR)/dowser" "$(DESTDIR)$(DATADIR)/doc/dowser"

deb: installable
	@tools/need-packages dpkg-dev binutils
	@rm -rf $(BUILD)/deb
	@umask 022 && $(MAKE) install DESTDIR=$(BUILD)/deb/debian/dowser PREFIX=/usr > /dev/null
	@packaging/build-deb $(BUILD) "$(MAINTAINER)" $(sort $(RUN_PACKAGES))
