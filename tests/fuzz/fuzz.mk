# make fuzz                  a short seeded run of every target in tests/fuzz/targets
# make fuzz FUZZ_SECONDS=600 that long for each, from a random seed; FUZZ_TARGETS=inp chooses some

FUZZ_CC ?= clang
FUZZ_PACKAGES := clang libclang-rt-14-dev libomp-14-dev
FUZZ_FLAGS := -O1 -g -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all -Wno-pass-failed
FUZZ_TARGETS ?= $(basename $(notdir $(wildcard tests/fuzz/targets/*.lua)))

.PHONY: fuzz fuzzer

fuzzer: build-packages
	@tools/need-packages $(FUZZ_PACKAGES)
	@$(MAKE) $(BUILD)/fuzz/driver BUILD=$(BUILD)/fuzz CC='$(FUZZ_CC)' CFLAGS='$(FUZZ_FLAGS)'

fuzz: fuzzer
	@FUZZ_SECONDS=$(FUZZ_SECONDS) tests/fuzz/run $(BUILD)/fuzz $(FUZZ_TARGETS)

$(BUILD)/driver: $(filter-out %/host/main.o,$(OBJECTS)) $(BUILD)/tests/fuzz/driver.o
	@$(CC) $(CFLAGS) -fsanitize=fuzzer $(LDFLAGS) -o $@ $^ $(LDLIBS)
