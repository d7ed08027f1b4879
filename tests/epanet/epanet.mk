# make test-epanet   rules, saved edits and changes of units, against EPANET 2.3.5 from the npm package epanet-js

.PHONY: test-epanet

test-epanet: $(BUILD)/dowser test-packages
	@tools/need-packages $(if $(shell command -v npm),,nodejs npm)
	@$(BUILD)/dowser run tests/run.lua tests/epanet
