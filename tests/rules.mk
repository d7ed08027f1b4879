# The tests that need more than `make test` does. CI runs them all.
# make test-install   make install, the .deb and the rock, each from a fresh clone
# make test-pages     pages in headless Chromium; they and their screenshots stay in build/pages
# make test-jupyter   the kernel, through jupyter-client and nbclient
# make test-docs      every example, link and option in the manual
# make test-papers    the papers' numbers, on the public models in the folder NETWORKS
# make test-pandas    frames against pandas, on seeded tables
# make test-slurm     a sweep on a Slurm cluster of one node, which it starts and stops; needs root
# make typecheck      lua-language-server on the Lua source and the editor stubs
# make test-serial-blas   the same scores with Debian's serial OpenBLAS

NETWORKS ?= ../shared/networks

.PHONY: test-pandas test-slurm test-serial-blas typecheck test-papers test-pages test-install test-jupyter test-docs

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

test-pandas: $(BUILD)/dowser test-packages
	@tools/need-packages python3-pandas
	@$(BUILD)/dowser run tests/run.lua tests/pandas

test-slurm: $(BUILD)/dowser test-packages
	@tools/need-packages slurmctld slurmd slurm-client munge iproute2
	@tests/slurm/cluster $(BUILD)/dowser run tests/run.lua tests/slurm

typecheck: $(BUILD)/dowser test-packages
	@server=$$(tools/need-conda lua-language-server=3.17.1) && \
		$(BUILD)/dowser run tests/types/check.lua $$server/bin/lua-language-server $(BUILD)/types

test-papers: $(BUILD)/dowser test-packages
	@NETWORKS="$(NETWORKS)" $(BUILD)/dowser run tests/run.lua tests/papers

test-serial-blas: $(BUILD)/dowser test-packages
	@tools/need-packages libopenblas0-serial
	@$(BUILD)/dowser run tests/run.lua tests/serial
