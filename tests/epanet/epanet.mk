# make test-epanet   rules, saved edits and the models in NETWORKS, against EPANET 2.3.5 (the npm package epanet-js)

.PHONY: test-epanet

test-epanet: $(BUILD)/dowser test-packages
	@tools/need-packages $(if $(shell command -v npm),,nodejs npm)
	@NETWORKS="$(NETWORKS)" $(BUILD)/dowser run tests/run.lua tests/epanet
