local cjson = require "cjson"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local help = require "dowser.host.help"
local shell = require "tests.support.shell"

local contains = fixtures.assert_contains

describe("the reference", function()
  local markdown, stubs
  setup(function()
    local folder <close> = shell.folder()
    markdown, stubs = folder:run("reference").out, folder:run("reference", "--stubs").out
  end)

  it("and the stubs have every function of the library, with its true parameters", function()
    local stubbed = assert(load(stubs, "=stubs", "t", {}))()
    local function parameters(fn)
      fn = require("dowser.base.surplus").guarded[fn] or fn
      local names = {}
      for i = 1, debug.getinfo(fn, "u").nparams do
        names[i] = debug.getlocal(fn, i)
      end
      return names
    end
    for name, module in pairs(dw) do
      for key, member in pairs(type(module) == "table" and module or {}) do
        if type(member) == "function" then
          contains(markdown, ("### `dw.%s.%s("):format(name, key))
          assert.are.same(parameters(member), parameters(stubbed[name][key]))
        end
      end
    end
  end)

  it("and the stubs have the methods of real objects, from whichever file", function()
    local net = dw.network.example()
    local run = dw.hydraulics.simulate(net, { duration = 0 })
    for _, object in ipairs { net, net:graph(), run, run.heads, dw.faults.zones { { "A" } }, dw.plot.map(net) } do
      local meta = getmetatable(object)
      for method in pairs(meta.__index) do
        local name = meta.__name:match "%.(.*)" .. ":" .. method .. "("
        contains(markdown, "### `" .. name)
        contains(stubs, "\nfunction " .. name)
      end
    end
  end)

  it("defines every type that it names, and no internal one", function()
    for name in stubs:gmatch "dowser%.(%u%w*)" do
      assert(stubs:find("\n%-%-%-@%a+s dowser%." .. name .. "%f[%W]"), name .. " is not defined")
      contains(markdown, "\n## " .. name .. "\n")
    end
    assert.is_nil(markdown:find "## Lettering")
  end)

  it("says what help says, inherited options included", function()
    for _, words in ipairs { markdown, stubs, help.describe(dw.placement.cheapest), help.describe "cheapest" } do
      contains(words, "dw.placement.cheapest(subject, opts)", "at the least total cost", "sites that get no new sensor")
    end
    contains(markdown, "- **curve?** `{ cost: number, determined: integer }[]`: with max_cost")
    contains(help.describe "Report", "events dowser.Event[]", ":write_csv")
    contains(help.describe "ReconstructOptions", "band_limited?", "heads?") -- from its second parent
    contains(help.describe "Zones:check", "Zones:check(faults)", "critical")
  end)

  it("names the nearest for an unknown name", function()
    local folder <close> = shell.folder()
    local run = folder:run("reference", "cheapst")
    assert.are.equal(2, run.status)
    contains(run.err, "did you mean 'cheapest'")
  end)
end)

describe("the man page and the completion", function()
  local folder
  local function generate(script)
    return shell.capture(("%s run packaging/%s.lua"):format(shell.quote(shell.dowser()), script))
  end
  local function complete(words)
    local line =
      ". ./completion; COMP_WORDS=(dowser %s); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _dowser; echo ${COMPREPLY[*]}"
    return folder:shell("bash -c " .. shell.quote(line:format(words))).out
  end
  setup(function()
    folder = shell.folder()
    folder:write("completion", generate "completion")
  end)
  teardown(function() folder:__close() end)

  it("have every command and option that --help lists", function()
    local page = generate("man"):gsub("\\%-", "-")
    for name in folder:run("--help").out:match("Commands:(.-)Options"):gmatch "\n   (%l+)" do
      contains(complete '""', name)
      local section = assert(page:match("%.SS dowser " .. name .. "\n(.-)Example:"), name)
      local offered = complete(name .. " --")
      for option in folder:run(name, "--help").out:gmatch "\n   +(%-%-[%l-]+)" do
        contains(offered, option)
        if option ~= "--help" then contains(section, option) end
      end
    end
  end)

  it("complete commands, options and choices, and leave files to bash", function()
    assert.are.equal("place\n", complete "pl")
    assert.are.equal("--method\n", complete "place town.inp --me")
    assert.are.equal("fewest tree grouped cheapest\n", complete 'place town.inp --method ""')
    assert.are.equal("grouped\n", complete "place --method = g")
    assert.are.equal("\n", complete "place --costs pr")
  end)
end)

describe("dowser new", function()
  it("starts a study that runs, with types for an editor", function()
    local folder <close> = shell.folder()
    assert.are.equal(0, folder:run("new", "a/50% leaks/").status)
    contains(folder:read "a/50% leaks/study.lua", "-- # 50% leaks\n")
    local run = folder:shell 'cd a/50* && "$DOWSER" notebook study.lua && "$DOWSER" study.lua --set logger=9'
    assert.are.equal(0, run.status, run.err)
    contains(run.out, "sensors, verified", "Wrote study.html")
    local library = cjson.decode(folder:read "a/50% leaks/.luarc.json")["workspace.library"][1]
    contains(folder:read("a/50% leaks/" .. library .. "/dowser.lua"), "---@meta dowser")
  end)

  it("gives files on which the commands that it suggests work", function()
    local folder <close> = shell.folder()
    local suggested = folder:run("new", "a").out:match("try:(.*)"):gsub("\n  dowser", ' && "$DOWSER"')
    local run = folder:shell("cd a" .. suggested:gsub("\n", ""))
    assert.are.equal(0, run.status, run.err)
    contains(run.out:gsub(" +", " "), "2024-03-18 2024-03-22 2024-03-19 leak South")
    contains(run.out:gsub(" +", " "), "2024-03-25 2024-03-28 2024-03-26 meter reads low Lower")
    contains(run.out, "1 leak and 1 meter fault", "Wrote tutorial.html")
  end)

  it("overwrites nothing, and says why it cannot make a folder", function()
    local folder <close> = shell.folder()
    folder:shell "mkdir mine && echo kept > mine/study.lua"
    local run = folder:run("new", "mine")
    assert.are.same({ 2, "kept\n" }, { run.status, folder:read "mine/study.lua" })
    contains(run.err, "mine: this exists already")
    contains(folder:run("new", "mine/study.lua/x").err, "mine/study.lua: cannot make the folder")
  end)
end)
