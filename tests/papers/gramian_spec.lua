-- The best sites of Geelen, Yntema, Molenaar and Keesman, and scores from 60-digit arithmetic.
local dw = require "dowser"
local shell = require "tests.support.shell"

local function path(name) return ("%s/%s.inp"):format(os.getenv "NETWORKS", name) end
local function meter(id) return { kind = "flow", id = id } end

local function assert_leaders(ranking, ...)
  for place, want in ipairs { ... } do
    assert.are.same({ "pressure", want[1] }, { ranking[place].kind, ranking[place].id })
    assert.is_near(want[2], ranking[place].value, 0.005 * want[2])
  end
end

describe("the Gramian paper", function()
  local net1, have = dw.network.load(path "Net1"), { meter "110", meter "10" }

  it("has junction 31 of Net1 best at 8:00 and at 20:00, where 32 is close behind", function()
    assert_leaders(dw.gramian.rank(net1, { have = have, at = "8:00" }).ranking, { "31", 1.90554e-3 })
    local evening = dw.gramian.rank(net1, { have = have, at = "20:00" }).ranking
    assert_leaders(evening, { "31", 8.6916e-4 }, { "32", 8.4912e-4 })
  end)

  it("has junction 25 of Hanoi best", function()
    local ranking = dw.gramian.rank(dw.network.load(path "Hanoi"), { kind = "pressure" }).ranking
    assert_leaders(ranking, { "25", 6.66408e-5 }, { "32", 3.33028e-5 })
  end)

  it("has a study that builds as one page, and verifies", function()
    local folder <close> = shell.folder()
    local files = { "scripts/studies/gramians.lua", path "Net1", path "Hanoi" }
    for i, file in ipairs(files) do
      files[i] = shell.capture("realpath " .. shell.quote(file))
    end
    local built = folder:run("notebook", files[1], "-o", "page.html", "--manifest", "run.json", files[2], files[3])
    assert.are.equal(0, built.status, built.err)
    assert.is_truthy(folder:read("page.html"):find "Junction 31 is best at 14 of the 24 hours")
    assert.are.equal(0, folder:run("verify", "run.json").status)
  end)
end)
