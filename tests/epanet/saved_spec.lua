-- What Dowser saves must be the same model in EPANET.
local dw = require "dowser"
local edits = require "tests.support.edits"
local judge = require "tests.epanet.judge"

describe("after a seeded run of edits", function()
  it("EPANET opens the saved file, and gives the heads and flows of the model in memory", function()
    local nets, sources, warnings, compared = {}, {}, {}, {}
    for seed = 1, 1000 do
      nets[seed] = { edits.run(seed) }
      sources[seed], warnings[seed] = edits.saved(nets[seed][1])
    end
    for seed, answer in ipairs(judge.solve(sources)) do
      local net, done = table.unpack(nets[seed])
      local said = table.concat(warnings[seed], "\n")
      local where = ("seed %d (%s): "):format(seed, table.concat(done, ", "))
      local cut_off = dw.hydraulics.simulate(net).cut_off[1] -- EPANET opens such a model, but may not solve it
      assert(not answer.error or cut_off and not answer.error:find "Error 200", where .. tostring(answer.error))
      if said == "" and not answer.warned and not cut_off then
        local difference = judge.difference(net, answer)
        assert(not difference, where .. tostring(difference))
        for _, name in ipairs(done) do
          compared[name] = (compared[name] or 0) + 1
        end
      end
    end
    for _, name in ipairs { "rename_node", "rename_link", "split", "leak", "units", "headloss", "remove_link" } do
      assert(compared[name] >= 20, name)
    end
  end)
end)

describe("water quality in EPANET", function()
  local function assert_same_quality(source, change, renamed)
    local net = dw.network.parse(source)
    change(net)
    local before, after = table.unpack(judge.solve({ source, (edits.saved(net)) }, true))
    for id, values in pairs(before.qualities) do
      for hour, value in ipairs(values) do
        assert.is_near(value, after.qualities[renamed[id] or id][hour], 0.002)
      end
    end
  end

  for _, order in ipairs { 0, 1 } do
    it("is the same in other units, with wall reactions of order " .. order, function()
      local source = edits.VILLAGE:gsub("GLOBAL WALL %-0.2", order == 0 and "GLOBAL WALL -60\nORDER WALL 0" or "%0")
      assert_same_quality(source, function(net) net:set_options { units = "GPM" } end, {})
    end)
  end

  it("is the same after elements are renamed out of their ranges", function()
    local renamed = { ["3"] = "Mill Lane", ["6"] = "4000", tower = "2b" }
    assert_same_quality(edits.VILLAGE, function(net)
      net:rename_node(renamed)
      net:rename_link { ["13"] = "high street", ["11"] = "13" }
    end, renamed)
  end)
end)

describe("saving warns that EPANET will refuse", function()
  local function valve(id, kind, from, to)
    return { id = id, type = "valve", valve = kind, from = from, to = to, diameter = 0.1 }
  end
  local changes = {
    function(net) net:rename_node("2", ("x"):rep(32)) end,
    function(net) net:rename_link("12", "[a]") end,
    function(net) net:set_pattern("week day", { 1 }) end,
    function(net) net:set_curve("new pump", { { 1, 1 } }) end,
    function(net) net:set_link("lift", { curve = false }) end,
    function(net) net:set_node("tower", { level = 20 }) end,
    function(net) net:set_node("2", { comment = ("word "):rep(300) }) end,
    function(net) net:add_link(valve("v", "FCV", "3", "tower")) end,
    function(net) net:set_controls "LINK prv ACTIVE AT TIME 1" end,
    function(net) net:set_rules "RULE r\nIF PUMP lift POWER > 1\nTHEN PUMP lift STATUS IS OPEN" end,
    function(net) net:set_rules "RULE r\nIF SYSTEM TIME > 1\nTHEN VALVE prv SETTING IS -1" end,
    function(net) net:set_options { demand_multiplier = 0 } end,
    function(net) net:set_options { minimum_pressure = 5, required_pressure = 5.01 } end,
    function(net) net:set_options { minimum_pressure = 5 } end,
    function(net) net:set_options { check_frequency = 0 } end,
    function(net) net:set_options { max_check = 0 } end,
    function(net) net:set_options { damp_limit = -1, extra_trials = 0, continue_unbalanced = true } end,
    function(net) net:set_options { pressure_exponent = 0, head_error = 0.1, flow_change = 0.001 } end,
    function(net) net:set_options { report_start = 1e6, hydraulic_step = 0, start_clock = 1e5 } end,
    function(net) net:set_curve("head", { { 0.02, 40 }, { 0.01, 50 } }) end,
    function(net) net:set_curve("spare", { { 2, 4 }, { 1, 5 } }) end,
    function(net)
      net:set_options { headloss = "D-W" }
      net:set_link("12", { roughness = 0 })
    end,
  }
  for _, first in ipairs { "PRV", "PSV", "FCV" } do
    for _, second in ipairs { "PRV", "PSV", "FCV" } do
      for _, ends in ipairs { { "1", "3" }, { "3", "1" }, { "2", "3" }, { "3", "2" } } do
        changes[#changes + 1] = function(net)
          net:add_link(valve("a", first, "1", "2"))
          net:add_link(valve("b", second, ends[1], ends[2]))
        end
      end
    end
  end

  it("just where it does", function()
    local sources, warnings, wrong = {}, {}, {}
    for i, change in ipairs(changes) do
      local net = dw.network.parse(edits.VILLAGE)
      edits.quietly(change, net)
      sources[i], warnings[i] = edits.saved(net)
    end
    for i, answer in ipairs(judge.solve(sources)) do
      local said = table.concat(warnings[i], "\n")
      local right = answer.error and said:find "refuse" or not answer.error and not said:find "will refuse"
      wrong[#wrong + 1] = not right and ("%d: %s %s"):format(i, said, answer.error) or nil
    end
    assert.are.same({}, wrong)
  end)
end)
