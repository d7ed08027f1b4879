-- Table I of the spanning-tree paper, and the colorability paper's search on Hanoi.
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local AS_DRAWN = { as_drawn = true }

local function path(name)
  return shell.capture("realpath " .. shell.quote(("%s/%s.inp"):format(os.getenv "NETWORKS", name)))
end

-- States, cycles, extreme nodes and sensors are the paper's, but for the cycles of Anytown (19) and L-Town (124).
-- Then come the states that its sensors miss, and the fewest sensors, from an independent program.
local TABLE = {
  { "Hanoi", { 66, 3, 3, 6, 0, 5 } },
  { "Anytown", { 71, 22, 2, 24, 0, 24 } },
  { "Net3", { 216, 23, 16, 39, 0, 38 } },
  { "D-Town", { 866, 53, 78, 131, 295, 131 } },
  { "L-Town", { 1694, 125, 37, 162, 1392, 161 } },
}

describe("the spanning-tree paper", function()
  for _, row in ipairs(TABLE) do
    it("has these counts for " .. row[1], function()
      local net = dw.network.load(path(row[1]), { quiet = true })
      local info, tree, fewest = net:info(), dw.placement.tree(net, AS_DRAWN), dw.placement.fewest(net, AS_DRAWN)
      local leaves = #tree.sensors - #tree.added
      assert.are.same(row[2], { info.states, info.cycles, info.dead_ends, leaves, tree.missed, #fewest.sensors })
    end)
  end

  it("has a study that builds as one page, and verifies", function()
    local folder <close> = shell.folder()
    local study = shell.capture "realpath scripts/studies/table-one.lua"
    local words = { study, "-o", "page.html", "--manifest", "run.json" }
    for _, row in ipairs(TABLE) do
      words[#words + 1] = path(row[1])
    end
    local built = folder:run("notebook", table.unpack(words))
    assert.are.equal(0, built.status, built.err)
    fixtures.assert_contains(folder:read "page.html", "162 (162)", "125 (124)", "1392 (0)")
    assert.are.equal(0, folder:run("verify", "run.json").status)
  end)
end)

describe("the colorability paper's search", function()
  it("lists every smallest set of Hanoi", function()
    local net = dw.network.load(path "Hanoi")
    local plan = dw.placement.grouped(net, { as_drawn = true, max_sets = 1000 })
    assert.are.same({ true, true, 384 }, { plan.smallest, plan.complete, #plan.sets })
  end)
end)
