-- Branches that ordinary networks do not reach, each against an answer worked out by hand.
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

-- A network from the sections of a metric .inp file, with "|" for a line break.
local function network(source)
  return dw.network.parse("[OPTIONS]\nUnits LPS\n" .. source:gsub("|", "\n"), { quiet = true })
end

local function hazen(flow, length, diameter, c) return 10.6668 * length * (flow / c) ^ 1.852 / diameter ^ 4.871 end

-- J draws 10 L/s from R at 100 m. The closed pipe Q leads to K, which draws nothing.
local FED = "[RESERVOIRS]|R 100|[JUNCTIONS]|J 0 10|K 0 0|[PIPES]|P R J 1000 200 120|Q J K 1 100 120 0 Closed|"

-- The time at which Q opens. Rules are tested every 6 minutes.
local function opens(more)
  local first
  local function watch(solver, time) first = first or solver:status "Q" == "open" and time or nil end
  dw.hydraulics.simulate(network(FED .. more), { duration = "1:00", on_step = watch })
  return first
end

local function rule(premise) return ("[RULES]|RULE a|IF %s|THEN PIPE Q STATUS IS OPEN"):format(premise) end

describe("a rule", function()
  for relation, holds in pairs {
    ["="] = "-+-",
    ["<>"] = "+-+",
    ["<="] = "-?+",
    [">="] = "+?-",
    ["<"] = "-?+",
    [">"] = "+?-",
  } do
    it("compares a flow by " .. relation, function()
      for i, flow in ipairs { 9, 10, 11 } do
        local wanted = holds:sub(i, i) -- at "?", the margin decides
        local opened = opens(rule(("LINK P FLOW %s %d"):format(relation, flow)))
        assert(wanted == "?" or opened == (wanted == "+" and 360 or nil), flow)
      end
    end)
  end

  it("tells a time that is reached from one that is passed", function()
    assert.are.equal(720, opens(rule "SYSTEM TIME >= 0:12"))
    assert.are.equal(1080, opens(rule "SYSTEM TIME > 0:12"))
    assert.are.equal(360, opens(rule "SYSTEM TIME <= 0:06"))
    assert.is_nil(opens(rule "SYSTEM TIME < 0:06"))
  end)

  it("does nothing while it is disabled", function() assert.is_nil(opens(rule "LINK P FLOW > 9" .. "|DISABLED")) end)

  it("changes a valve's setting", function()
    local valve = "[JUNCTIONS]|L 5 1|[VALVES]|V J L 100 PRV 30|"
    local net = network(FED .. valve .. "[RULES]|RULE a|IF SYSTEM TIME >= 0:30|THEN VALVE V SETTING IS 20")
    assert.is_near(35, dw.hydraulics.state(net, "0:20").heads.L, 1e-4)
    assert.is_near(25, dw.hydraulics.state(net, "0:40").heads.L, 1e-4)
  end)

  it("knows a pump's power, which is weight times flow times lift", function()
    local pump = "[RESERVOIRS]|S 0|[JUNCTIONS]|L 0 20|[PUMPS]|U S L HEAD c|[CURVES]|c 20 50|" -- 9.81 kW
    assert.are.equal(360, opens(pump .. rule "PUMP U POWER > 9.7"))
    assert.is_nil(opens(pump .. rule "PUMP U POWER > 9.9"))
  end)
end)

describe("the solver", function()
  it("takes a tank without a diameter for a reservoir at its level", function()
    local net = network "[TANKS]|T 50 4 0 10 0|[JUNCTIONS]|J 0 10|[PIPES]|P T J 1000 200 120"
    assert.is_near(54 - hazen(0.01, 1000, 0.2, 120), dw.hydraulics.state(net, "5:00").heads.J, 1e-3)
  end)

  it("cuts off a ring that is joined to nothing", function()
    local ring = "[JUNCTIONS]|A 0 1|B 0 1|C 0 1|[PIPES]|a A B 1 100 120|b B C 1 100 120|c C A 1 100 120"
    local state = dw.hydraulics.state(network(FED .. ring))
    assert.are.same({ "K", "A", "B", "C" }, state.cut_off)
    assert.is_near(100 - hazen(0.01, 1000, 0.2, 120), state.heads.J, 1e-3)
  end)

  it("goes on past a loose accuracy until FlowChange or HeadError is met", function()
    local share = 1 / (1 + (hazen(1, 1000, 0.2, 120) / hazen(1, 9000, 0.08, 120)) ^ (1 / 1.852))
    local function miss(option)
      local net = network(FED .. "[PIPES]|P2 R J 9000 80 120|[OPTIONS]|" .. option)
      return math.abs(dw.hydraulics.state(net, 0, { accuracy = 0.1 }).flows.P - 0.01 * share)
    end
    assert.is_true(miss "" > 1e-7)
    assert.is_true(miss "FlowChange 1e-6" < 1e-8)
    assert.is_true(miss "HeadError 1e-7" < 1e-8)
  end)

  it("runs a PCV's curve on to closed and to fully open", function()
    local function loss(setting)
      local valve = ("[JUNCTIONS]|L 0 5|[VALVES]|V J L 100 PCV %d 2 c|[CURVES]|c 20 10|c 60 40"):format(setting)
      return dw.hydraulics.state(network(FED .. valve)).losses.V
    end
    local open = 2 * (0.005 / (math.pi * 0.1 ^ 2 / 4)) ^ 2 / (2 * 9.81456)
    assert.is_near(1, loss(10) / (open / 0.05 ^ 2), 1e-3)
    assert.is_near(1, loss(80) / (open / 0.7 ^ 2), 1e-3)
  end)

  it("refuses volume curves that no tank can have", function()
    local function solve(curve)
      local net = network("[TANKS]|T 50 4 0 10 5 0 c|[JUNCTIONS]|J 0 1|[PIPES]|P T J 1 100 120|[CURVES]|" .. curve)
      return function() dw.hydraulics.state(net) end
    end
    fixtures.assert_refused(solve "c 0 0|c 10 50|c 10 60", "'T'", "x values do not rise")
    fixtures.assert_refused(solve "c 0 0|c 5 50|c 10 40", "'T'", "volume falls")
    fixtures.assert_refused(solve "c 0 0|c 8 50", "'T'", "beyond the ends")
  end)
end)

describe("an .inp file", function()
  it("gives settings, and statuses for a range of names, under [STATUS]", function()
    local net = network(
      FED
        .. "[PUMPS]|U R J POWER 1|W R J POWER 1|[VALVES]|V J K 100 PRV 30|[PIPES]|Pa R J 1 100 120|Pz R J 1 100 120|"
        .. "[STATUS]|U 0.8|W 0|V Closed|V 12|Pa Pm Closed|Pz 0"
    )
    assert.are.same({ "open", 0.8 }, { net:link("U").status, net:link("U").speed })
    assert.are.same({ "active", 12 }, { net:link("V").status, net:link("V").setting })
    for id, status in pairs { W = "closed", P = "open", Pa = "closed", Pz = "open" } do
      assert.are.equal(status, net:link(id).status)
    end
  end)

  it("may use old spellings of options", function()
    local options = network(FED .. "[DEMANDS]|MULTIPLY 1.5|[OPTIONS]|Units SI|Pressure Metres|Viscosity 2e-6"):options()
    assert.are.same({ "LPS", 1.5 }, { options.units, options.demand_multiplier })
    assert.is_near(2e-6, options.viscosity, 1e-15)
  end)

  it("warns of a demand at a reservoir and of a valve's leakage, which count for nothing", function()
    local net = network(FED .. "[VALVES]|V J K 100 TCV 1|[DEMANDS]|R 5|[LEAKAGE]|V 3")
    fixtures.assert_contains(table.concat(net:warnings(), "\n"), "tank or reservoir", "pump or valve")
    assert.is_near(0.01, dw.hydraulics.state(net).flows.P, 1e-8)
  end)
end)

describe("a CSV file", function()
  it("is refused where 1.234 stands among decimal commas", function()
    local folder <close> = shell.folder()
    local path = folder:write("r.csv", "time;A\n0:00;2,5\n1:00;1.234\n")
    fixtures.assert_refused(function() dw.table.read_readings(path) end, "r.csv:3:", "'1.234'", "thousands separator")
  end)
end)

describe("an entry by its place", function()
  it("is found in a sparse matrix and in a pattern", function()
    local rows = fixtures.random_rows(fixtures.random(1), 9, 40, 12)
    local pattern, entries = dw.pattern.new(rows), {}
    for i, j in pattern:entries() do
      entries[#entries + 1] = { i, j, 100 * i + j }
    end
    local sparse = dw.matrix.sparse(9, 40, entries)
    for i, row in ipairs(rows) do
      for j, symbol in row:gmatch "()(.)" do
        assert.are.equal(symbol, pattern:get(i, j))
        assert.are.equal(symbol == "0" and 0 or 100 * i + j, sparse:get(i, j))
      end
    end
  end)
end)

describe("a symmetric pattern's graph", function()
  it("has a link for each pair of entries off the diagonal", function()
    local graph = dw.pattern.new({ "**0?", "*0*0", "0*00", "?00*" }):graph()
    assert.are.same({ 4, 3 }, { graph:size() })
    assert.are.same({ 2, 2, 1, 1 }, dw.graph.degrees(graph))
    fixtures.assert_refused(function() dw.pattern.new({ "0*", "00" }):graph() end, "not symmetric")
  end)
end)

describe("the sparse eigensolver", function()
  it("finds every copy of a frequency that equal branches share", function()
    local LEGS, LENGTH, links = 30, 12, {}
    for node = 2, LEGS * LENGTH + 1 do
      links[node - 1] = { (node - 2) % LENGTH == 0 and 1 or node - 1, node }
    end
    local opts = { weight = "unit", solver = "sparse", count = LEGS + 8 }
    local basis = dw.gft.basis(fixtures.network(LEGS * LENGTH + 1, links), opts)
    local function held_at_hub(mode) return 2 - 2 * math.cos((2 * mode - 1) * math.pi / (2 * LENGTH + 1)) end
    for i = 2, opts.count do -- between the two, one mode moves all branches alike
      assert(i == LEGS + 1 or math.abs(basis.frequencies[i] - held_at_hub(i <= LEGS and 1 or 2)) < 1e-9, i)
    end
    assert.is_true((basis.vectors:transpose() * basis.vectors - dw.matrix.identity(opts.count)):norm() < 1e-9)
  end)
end)
