-- Debian's serial OpenBLAS is not safe to call from several threads. With it, the answers must stay the same.
local cjson = require "cjson"
local dw = require "dowser"
local shell = require "tests.support.shell"

local SERIAL = shell.capture "dirname $(dpkg -L libopenblas0-serial | grep '/libopenblas.so.0$')"

describe("with the serial OpenBLAS", function()
  local folder = shell.folder()
  teardown(function() folder:__close() end)
  dw.network.example():save(folder:path "town.inp")

  local function run(library, threads, words)
    local done = folder:shell(('LD_LIBRARY_PATH=%s OMP_NUM_THREADS=%d "$DOWSER" %s'):format(library, threads, words))
    assert.are.equal(0, done.status, done.err)
    return done.out
  end

  it("the program has loaded that library", function()
    local maps = run(SERIAL, 4, [[-e 'dw.matrix.identity(2):svd() print(io.open("/proc/self/maps"):read "a")']])
    assert.is_truthy(maps:find(SERIAL .. "/libopenblas", 1, true))
  end)

  it("rank starts no thread, as it would with the usual one", function()
    local count = [[-e 'dw.gramian.rank(dw.network.example(), { criterion = "logdet", top = 3 })
      print(io.open("/proc/self/status"):read("a"):match "Threads:%s*(%d+)")']]
    assert.are.equal(1, tonumber(run(SERIAL, 4, count)))
    assert.is_true(tonumber(run("", 4, count)) >= 4)
  end)

  it("rank gives the scores of the usual one, however many threads are offered", function()
    local words = "rank town.inp --criterion logdet --kind pressure --json"
    local usual = {}
    for _, site in ipairs(cjson.decode(run("", 1, words)).ranking) do
      usual[site.kind .. site.id] = site.value
    end
    for _ = 1, 2 do
      for _, site in ipairs(cjson.decode(run(SERIAL, 8, words)).ranking) do
        assert.is_near(usual[site.kind .. site.id], site.value, 1e-5 * site.value)
      end
    end
  end)
end)
