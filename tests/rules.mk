# The tests that need more than `make test` does. CI runs them all.
# make test-install   make install, the .deb and the rock, each from a fresh clone

.PHONY: test-install

test-install: $(BUILD)/dowser test-packages
	@tools/need-packages git ccache luarocks dpkg-dev binutils man-db
	@$(BUILD)/dowser run tests/run.lua tests/install
