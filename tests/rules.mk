# The tests that need more than `make test` does. CI runs them all.
# make test-install   make install, the .deb and the rock, each from a fresh clone
# make test-pages     pages in headless Chromium; they and their screenshots stay in build/pages
# make test-jupyter   the kernel, through jupyter-client and nbclient
# make test-docs      every example, link and option in the manual

.PHONY: test-pages test-install test-jupyter test-docs

test-docs: $(BUILD)/dowser test-packages
	@ONLY="$(ONLY)" $(BUILD)/dowser run tests/run.lua tests/docs

test-jupyter: $(BUILD)/dowser
	@tools/need-packages $(RUN_PACKAGES) python3-jupyter-client python3-nbclient
	@/usr/bin/python3 -B tests/jupyter/kernel_test.py $(BUILD)/dowser $(ONLY)

test-install: $(BUILD)/dowser test-packages
	@tools/need-packages git ccache luarocks dpkg-dev binutils man-db
	@$(BUILD)/dowser run tests/run.lua tests/install

test-pages: $(BUILD)/dowser
	@tools/need-packages chromium chromium-driver python3-selenium python3-nbformat fonts-dejavu-core fonts-liberation
	@/usr/bin/python3 tests/browser/page_test.py $(BUILD)/dowser $(BUILD)/pages
