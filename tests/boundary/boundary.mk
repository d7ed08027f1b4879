# build/dowser-probe is the program with probe.c between it and its allocators. tests/spec/boundary_spec.lua runs it.
# make test-boundary   that spec at length: ROUNDS=400 calls of each function from a random SEED, and many more failures

PROBED := malloc calloc realloc realpath dw_free dw_free_variable luaL_openlibs \
	lua_createtable lua_newuserdatauv lua_pushlstring lua_pushstring
ROUNDS ?= 400

.PHONY: test-boundary

test: $(BUILD)/dowser-probe

test-boundary:
	@ROUNDS=$(ROUNDS) SEED=$(or $(SEED),$$(date +%s)) $(MAKE) test SPECS=tests/spec/boundary_spec.lua

$(BUILD)/dowser-probe: $(OBJECTS) $(BUILD)/tests/boundary/probe.o
	@$(CC) $(CFLAGS) $(LDFLAGS) $(PROBED:%=-Wl,--wrap=%) -o $@ $^ $(LDLIBS) -lsuitesparseconfig
