# make coverage   the share of the C lines that the specs run, by module. build/coverage/missed.txt lists the others.

.PHONY: coverage

coverage:
	@mkdir -p $(BUILD)/coverage && find $(BUILD)/coverage -name '*.gcda' -delete
	@$(MAKE) test BUILD=$(BUILD)/coverage CFLAGS='-O1 -fno-inline --coverage'
	@gcov --stdout $(SOURCES:%.c=$(BUILD)/coverage/%.o) | lua5.4 tests/coverage.lua $(BUILD)/coverage/missed.txt
