# The tests that need more than `make test` does. CI runs them all.
# make test-install   make install, the .deb and the rock, each from a fresh clone
# make test-pages     pages in headless Chromium; they and their screenshots stay in build/pages

.PHONY: test-pages test-install

test-install: $(BUILD)/dowser test-packages
	@tools/need-packages git ccache luarocks dpkg-dev binutils man-db
	@$(BUILD)/dowser run tests/run.lua tests/install

test-pages: $(BUILD)/dowser
	@tools/need-packages chromium chromium-driver python3-selenium python3-nbformat fonts-dejavu-core fonts-liberation
	@/usr/bin/python3 tests/browser/page_test.py $(BUILD)/dowser $(BUILD)/pages
