# make          build/dowser            make test       the specs (SPECS=file... runs some)
# make demo     a placement and a map   make sanitize   the specs under ASan and UBSan
# make bench    speed, against peers    make lint       warnings, static checks and format
# packaging/rules.mk has install, uninstall, deb and reference; tests/rules.mk has the longer tests,
# and tests/fuzz/fuzz.mk the fuzzers.

BUILD ?= build
CFLAGS ?= -O2 -g
SPECS ?= tests/spec
MAKEFLAGS += --no-print-directory $(if $(filter 0,$(MAKELEVEL)),-j$(shell nproc 2>/dev/null || echo 2))

BUILD_PACKAGES := gcc libc6-dev pkgconf lua5.4 liblua5.4-dev lua-argparse libxml2-dev libedit-dev libzmq3-dev
TEST_PACKAGES := lua-busted lua-cjson parallel
LINT_PACKAGES := clang-format clang-tidy lua-check shellcheck pyflakes3 $(if $(shell command -v node),,nodejs)
BENCH_PACKAGES := time
# What is opened on first use, which the .deb cannot find by itself.
RUN_PACKAGES := libzmq5 lua-cjson

LIBRARIES := lua5.4 libxml-2.0 libedit

# A module adds its own packages, pkg-config names (LIBRARIES) and flags in modules/X/module.mk.
include $(wildcard modules/*/module.mk)

# These expand only in recipes, after the packages are in place.
INCLUDES = -Imodules -Ihost $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(LIBRARIES)))
LANGUAGE = -std=c11 -D_GNU_SOURCE $(INCLUDES) $(MODULE_FLAGS)
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wvla
LDLIBS = $(shell pkg-config --libs $(LIBRARIES)) $(MODULE_LIBS) -lm

SOURCES := $(sort $(shell find host modules -name '*.c'))
HEADERS := $(sort $(shell find host modules -name '*.h'))
EMBEDDED := $(sort $(shell find host modules scripts/commands scripts/templates -name '*.lua') $(wildcard modules/*/bind.c)) \
	scripts/data/town.inp scripts/studies/tutorial.lua $(wildcard modules/notebook/*.css modules/notebook/*.js)
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o) $(BUILD)/embedded.o

.PHONY: all demo test sanitize lint format bench clean build-packages test-packages lint-packages
.DELETE_ON_ERROR:
.DEFAULT_GOAL := all

all: $(BUILD)/dowser

build-packages:
	@tools/need-packages $(BUILD_PACKAGES)

test-packages: build-packages
	@tools/need-packages $(TEST_PACKAGES)

lint-packages: build-packages
	@tools/need-packages $(LINT_PACKAGES)

$(BUILD)/dowser: $(OBJECTS)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(OBJECTS) $(LDLIBS)
	@echo "Built $@"

# No fused multiply-add, so that seeded results are the same on every machine. The objects serve dowser.so too.
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) -ffp-contract=off -fno-math-errno -fPIC -fvisibility=hidden $(CFLAGS) \
	-MMD -MP -c -o $@ $<

$(BUILD)/%.o: %.c Makefile | build-packages
	@mkdir -p $(@D)
	@$(COMPILE)

# A loop over pairs is mostly calls into Lua's library.
$(BUILD)/host/bind_pairs.o: MODULE_FLAGS += -fno-plt

$(BUILD)/embedded.o: $(BUILD)/embedded.c
	@$(COMPILE)

$(BUILD)/embedded.c: tools/embed.lua $(EMBEDDED) | build-packages
	@mkdir -p $(@D)
	@lua5.4 tools/embed.lua $(EMBEDDED) > $@

demo: $(BUILD)/dowser
	$(BUILD)/dowser place scripts/data/town.inp --known-sources -o $(BUILD)/town.svg -o $(BUILD)/town-sensors.csv

test: $(BUILD)/dowser test-packages
	@$(BUILD)/dowser run tests/run.lua $(SPECS)

sanitize:
	@$(MAKE) test BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all'

$(BUILD)/tidy/%.ok: %.c $(BUILD)/%.o .clang-tidy | lint-packages
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- $(LANGUAGE) $(WARNINGS) > $@ 2>&1 || { cat $@; exit 1; }

lint: $(SOURCES:%.c=$(BUILD)/tidy/%.ok)
	@$(MAKE) BUILD=$(BUILD)/strict CFLAGS='-O2 -Werror'
	@clang-format --dry-run --Werror $(SOURCES) $(HEADERS)
	@luacheck --quiet --no-color host modules packaging scripts tests tools
	@shellcheck $$(grep -rlE '^#!.*sh$$' .ci packaging tests tools)
	@pyflakes3 tests
	@find modules tests -name '*.js' -o -name '*.cjs' | xargs -n 1 node --check

format: lint-packages
	@clang-format -i $(SOURCES) $(HEADERS)

bench: $(BUILD)/dowser
	@tools/need-packages $(BENCH_PACKAGES)
	@$(BUILD)/dowser run tests/bench/run.lua $(ONLY)

clean:
	rm -rf $(BUILD)

include packaging/rules.mk tests/rules.mk
include tests/fuzz/fuzz.mk tests/epanet/epanet.mk
include tests/boundary/boundary.mk tests/coverage.mk
-include $(OBJECTS:.o=.d)
