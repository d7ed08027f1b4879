local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local COMMAND = [[
local dw, command = require "dowser", require "dowser.host.command"
local function sections()
  local chart, frame = dw.plot.chart { series = { { y = { 1, 2 } } } }, dw.frame.new { share = { 1 / 3 } }
  return { { title = "First <b>", "Words & more", chart, { { id = "J1" } } }, { title = "Second", {}, frame } }
end
local function run(args)
  args.network = "n.inp"
  command.report(args, setmetatable({}, { __tostring = function() return "all is well" end }), { sections = sections })
end
package.loaded["dowser.commands.mine"] =
  { description = "", example = "", formats = { ".json" }, inputs = {}, define = function() end, run = run }
command.run("mine", { "-o", "page.html" })
]]

describe("a command's page", function()
  it("has its summary, and then its sections of text, figures and tables in order", function()
    local folder <close> = shell.folder()
    local run = folder:run("-e", COMMAND)
    assert.are.equal(0, run.status, run.err)
    local page, at = folder:read "page.html", 1
    for _, part in ipairs {
      "all is well",
      "<h2>First &lt;b&gt;",
      "Words &amp; more",
      "<svg",
      ">J1<",
      "<h2>Second",
      ">0.333333<",
    } do
      at = assert(page:find(part, at, true), part)
    end
    fixtures.assert_contains(page, "How this page was made")
    assert.is_nil(page:match("<main>.*</main>"):find "{}")
  end)
end)
