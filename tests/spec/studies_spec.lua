local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

-- The study's output, with runs of blanks as one.
local function run(name, ...)
  local folder <close> = shell.folder()
  local result = folder:run("run", shell.capture("realpath scripts/studies/" .. name .. ".lua"), ...)
  assert.are.equal(0, result.status, result.err)
  return (result.out:gsub(" +", " "))
end

describe("the studies", function()
  it("rebuild Table I for the files named", function()
    local folder <close> = shell.folder()
    local path = folder:path "counter.graphml"
    fixtures.network(5, { { 1, 2 }, { 2, 3 }, { 1, 4 }, { 4, 5 }, { 3, 1 }, { 4, 2 } }):save(path)
    fixtures.assert_contains(run("table-one", path), "counter.graphml 11 2 1 3 NOT observable 6 4 3 ")
    fixtures.assert_contains(run "table-one", "town.inp 534")
  end)

  it(
    "judge the chain of masses and the circuit",
    function()
      fixtures.assert_contains(
        run "beyond-water",
        "q1 yes",
        "q2 no q1 q3 v1 v3",
        "v1 v2 v3 no",
        "voltage yes",
        "current yes"
      )
    end
  )
end)
