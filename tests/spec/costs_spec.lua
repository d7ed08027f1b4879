local cjson = require "cjson"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local contains, refused, place = fixtures.assert_contains, fixtures.assert_refused, dw.placement

-- The states are u, p, q; then R, A, B.
local function small()
  return dw.network.new {
    nodes = {
      { id = "R", type = "reservoir", head = 10, x = 0, y = 0 },
      { id = "A", elevation = 20, demand = 0.5, x = 10, y = 4, tag = "east" },
      { id = "B", elevation = 30, attributes = { road = "busy" } },
    },
    links = {
      { id = "u", type = "pump", from = "R", to = "A" },
      { id = "p", from = "A", to = "B", length = 1000, diameter = 0.2 },
      { id = "q", from = "A", to = "B", length = 3000, diameter = 0.1 },
    },
  }
end

describe("costs", function()
  local folder
  before_each(function() folder = shell.folder() end)
  after_each(function() folder:__close() end)

  local function prices(cost, more)
    more = more or {}
    more.cost = cost
    return (place.costs(small(), more))
  end

  it("are the same from a function, tables, a CSV file and a Lua file", function()
    local code = 'return function(site) return site.id == "q" and math.huge or site.kind == "flow" and 1200.5 or 7 end'
    local list = small():sites()
    for _, site in ipairs(list) do
      site.cost = load(code)()(site)
    end
    for _, cost in ipairs {
      load(code)(),
      list,
      { flow = { q = math.huge, ["*"] = 1200.5 }, pressure = 7 },
      folder:write("c.lua", code),
      folder:write("c.csv", "kind,id,cost\nflow,*,1200.5\nflow,q,inf\npressure,R,7\npressure,A,7\npressure,B,7\n"),
      folder:write(
        "de.csv",
        "\xef\xbb\xbfPreise\r\n\r\nKind;ID;Cost\r\nFlow;*;1.200,50 €\r\nflow;q;forbidden\r\npressure;*;7\r\n;;\r\n"
      ),
    } do
      assert.are.same({ 1200.5, 1200.5, math.huge, 7, 7, 7 }, prices(cost))
    end
  end)

  it("call a function once per site, and not for sites in place or forbidden", function()
    local net, calls = dw.network.town(30), {}
    local function cost(site)
      calls[#calls + 1] = site.state
      return site.state % 7 + 1
    end
    place.cheapest(net, { cost = cost, have = net:sites { 1 }, forbid = net:sites { 1, 2 } })
    assert.are.equal(#net:sites() - 2, #calls)
    assert.are.same({ 3, #net:sites() }, { calls[1], calls[#calls] })
  end)

  it("offer all that is known of a site, and joined columns", function()
    local path = folder:write("j.csv", "kind;id;Depth;Surface\nflow;p;1,5;tarmac\npressure;A;;2nd\n")
    local u, p, _, r, a, b = table.unpack(place.sites(small(), { join = path }))
    assert.are.same({ "pump", 0.2, 0, 15, 5, 2, 0 }, { u.type, u.diameter, u.length, u.elevation, u.x, u.y, u.demand })
    assert.are.same({ 1000, 1.5, "tarmac" }, { p.length, p.depth, p.surface })
    assert.are.same(
      { 3, 4, 4, 0.5, "east", "2nd" },
      { a.degree, a.in_degree, a.out_degree, a.demand, a.tag, a.surface, a.depth }
    )
    assert.are.same({ "busy", "reservoir" }, { b.road, r.type })
    assert.is_true(a.pagerank > r.pagerank)
  end)

  it("come from the shipped heuristics", function()
    assert.are.same({ 8000, 8000, 6000, 600, 600, 600 }, prices(place.by_diameter()))
    assert.are.same({ 1000, 1250, 1750, 1000, 1000, 1500 }, prices(place.by_distance "R"))
    local scaled =
      place.weighted { { 2, place.normalize "elevation" }, { 1, place.normalize(function() return 5 end) } }
    assert.are.same({ 0.5, 1.5, 1.5, 0, 1, 2 }, prices(scaled))
    local central = prices(place.by_centrality())
    assert.is_near(0.25, central[4], 1e-12) -- the least degrees, and the lowest PageRank
    assert.is_near(0.5, central[5], 1e-12) -- the reverse
  end)

  it("give the degrees of the paper's Table II for its star", function()
    local star = dw.pattern.new({ "000**", "0000*", "0000*", "0000*", "****0" }):transpose()
    assert.are.same({ 0, 0, 0, 1 / 3, 1 }, (place.costs(star, { cost = place.normalize "out_degree" })))
    assert.are.same({ 1 / 3, 0, 0, 0, 1 }, (place.costs(star, { cost = place.normalize "in_degree" })))
  end)

  it("name the site for which a function goes wrong", function()
    for result, word in pairs {
      ["0/0"] = "NaN",
      ["-1"] = "negative",
      ["nil"] = "not nil",
      ["'3'"] = "'3'",
      ["error 'boom'"] = "boom",
    } do
      local code = "return function(site) if site.id == 'A' then return " .. result .. " end return 1 end"
      refused(function() place.cheapest(small(), { cost = load(code)() }) end, "pressure 'A'", word)
      refused(function() prices(folder:write("c.lua", "\n" .. code)) end, "c.lua:2:", "pressure 'A'", word)
    end
    refused(function() prices(folder:write("c.lua", "return 5")) end, "c.lua:1:", "function")
    refused(function() prices { flow = 1 } end, "pressure 'R'")
    refused(function() prices { flwo = 1 } end, "did you mean 'flow'")
  end)

  it("name the line of a wrong row", function()
    for row, word in pairs {
      ["flow,x,1"] = "unknown link 'x'",
      ["flow,p,2"] = "line 2 already",
      ["flow,q,"] = "flow 'q' is missing",
      ["flow,q,dear"] = "'dear'",
      ["flow,q,-2"] = "negative",
      ["level,A,1"] = "'level'",
      ["flow,q,1"] = "without a cost for flow 'u'",
    } do
      refused(function() prices(folder:write("c.csv", "kind,id,cost\nflow,p,1\n" .. row)) end, "c.csv:3:", word)
    end
  end)

  it("reach the command line", function()
    small():save(folder:path "n.graphml")
    folder:write("c.csv", "kind,id,cost\nflow,*,50\nflow,q,40\npressure,*,3\n")
    folder:write("have.csv", "kind,id\nflow,p\n")
    folder:write("no.csv", "kind,id\nflow,p\nflow,q\n")
    local function json(status, ...)
      local run = folder:run("place", "n.graphml", "--json", ...)
      assert.are.equal(status, run.status, run.err)
      return cjson.decode(run.out)
    end
    local plan = json(0, "--costs", "c.csv", "--failures")
    assert.are.same(
      { "cheapest", 43, 43, true, 2 },
      { plan.method, plan.cost, plan.lower_bound, plan.optimal, #plan.failures }
    )
    plan = json(0, "--costs", "c.csv", "--have", "have.csv", "-o", "map.svg")
    assert.are.same({ 3, { kind = "flow", id = "p" } }, { plan.cost, plan.sensors[1] })
    contains(folder:read "map.svg", "In place (1)")
    contains(json(1, "--forbid", "no.csv").reason, "loop")
    assert.are.equal(3, json(1, "--costs", "c.csv", "--max-cost", "5", "--chart", "chart.svg").determined)
    contains(folder:read "chart.svg", "money spent")
    assert.are.equal(1, #json(0, "--method", "grouped", "--max-sets", "1").sets)
    contains(folder:run("place", "n.graphml", "--method", "tree", "--costs", "c.csv").err, "cannot honour --costs")
    contains(folder:run("check", "n.graphml", "--sensors", "have.csv", "--failures").out, "If one sensor fails")
  end)

  it("return the best plan so far on Ctrl-C, and the script goes on", function()
    local run = folder:run(
      "-e",
      [[
      local net, pipe = dw.network.grid(25, 25), nil
      local function cost(site)
        pipe = pipe or site.id == "J624" and io.popen "sleep 0.7; kill -INT $PPID"
        return 1 + site.state * 7919 % 101
      end
      local plan = dw.placement.cheapest(net, { cost = cost, time_limit = 60 })
      print(plan.stopped, dw.pattern.check(net, plan.sensors).observable, plan.optimal)]]
    )
    assert.are.same({ 0, "interrupt\ttrue\tfalse\n" }, { run.status, run.out })
  end)
end)

describe("measures of a graph", function()
  it("give a PageRank that solves its equation, dangling states included", function()
    for seed = 1, 50 do
      local random = fixtures.random(seed)
      local size = random(9)
      local rows = fixtures.random_rows(random, size, size, 1.5)
      local ranks, next_ranks, sum = dw.graph.pagerank(dw.pattern.new(rows), { damping = 0.7 }), {}, 0
      for i, row in ipairs(rows) do
        local ways = #row:gsub("0", "")
        for j = 1, size do
          local chance = ways == 0 and 1 / size or 0.3 / size + (row:sub(j, j) ~= "0" and 0.7 / ways or 0)
          next_ranks[j] = (next_ranks[j] or 0) + chance * ranks[i]
        end
      end
      for i = 1, size do
        assert.is_near(next_ranks[i], ranks[i], 1e-13)
        sum = sum + ranks[i]
      end
      assert.is_near(1, sum, 1e-13)
    end
    assert.is_near(18 / 37, dw.graph.pagerank(fixtures.network(3, { { 1, 2 }, { 2, 3 } })).n2, 1e-13)
  end)

  it("give the distances that repeated relaxation finds", function()
    for seed = 1, 100 do
      local _, nodes, links = fixtures.random_network(seed, 12, 20)
      local random, lengths, wanted = fixtures.random(seed), {}, {}
      for node = 1, nodes do
        wanted[node] = (node == 1 or node == nodes) and 0 or math.huge
      end
      for turn = 0, nodes * #links - 1 do
        local i = turn % #links + 1
        local a, b = table.unpack(links[i])
        lengths[i] = lengths[i] or random(10) - 1
        wanted[a], wanted[b] = math.min(wanted[a], wanted[b] + lengths[i]), math.min(wanted[b], wanted[a] + lengths[i])
      end
      assert.are.same(wanted, dw.graph.distances(dw.graph.new(nodes, links), { 1, nodes }, { lengths = lengths }))
    end
  end)
end)
