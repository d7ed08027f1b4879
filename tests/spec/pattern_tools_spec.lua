local brute = require "tests.support.brute"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local P = dw.pattern

local VALUES = { ["0"] = { 0 }, ["*"] = { 1, -1, 2, -2 }, ["?"] = { 0, 1, -1, 2, -2 } }

-- The symbol of a sum of products, from the values that it can take. Each term is a pair of symbols.
local function symbol_of(terms)
  local sums = { [0] = true }
  for _, term in ipairs(terms) do
    local longer = {}
    for sum in pairs(sums) do
      for _, a in ipairs(VALUES[term[1]]) do
        for _, b in ipairs(VALUES[term[2]]) do
          longer[sum + a * b] = true
        end
      end
    end
    sums = longer
  end
  local zero = sums[0]
  sums[0] = nil
  return not next(sums) and "0" or zero and "?" or "*"
end

describe("sums and products of patterns", function()
  it("have the symbols that the values of their entries call for", function()
    for seed = 1, 100 do
      local random = fixtures.random(seed)
      local rows, inner, columns = random(4), random(4), random(4)
      local a, other = P.new(fixtures.random_rows(random, rows, inner, 2)), fixtures.random_rows(random, rows, inner, 2)
      local b = P.new(fixtures.random_rows(random, inner, columns, 2))
      local sum, product = a + other, a * b
      for i = 1, rows do
        for k = 1, inner do
          assert.are.equal(symbol_of { { a:get(i, k), "*" }, { other[i]:sub(k, k), "*" } }, sum:get(i, k))
        end
        for j = 1, columns do
          local terms = {}
          for k = 1, inner do
            terms[k] = { a:get(i, k), b:get(k, j) }
          end
          assert.are.equal(symbol_of(terms), product:get(i, j))
        end
      end
      assert.are.equal(product:transpose(), b:transpose() * a:transpose())
    end
  end)

  it("refuse sizes that do not fit", function()
    fixtures.assert_refused(function() return P.new { "**" } + P.new { "*" } end, "cannot add a 1 by 1")
    fixtures.assert_refused(function() return P.new { "**" } * P.new { "*" } end, "cannot multiply a 1 by 2")
  end)
end)

describe("a pattern file", function()
  it("is read in the forms that people save", function()
    local folder <close> = shell.folder()
    for name, source in pairs {
      ["packed.pattern"] = "# remark\n0*0\n?0*\n\n00* # last\n",
      ["spaced.txt"] = "\u{feff}0 * 0\r\n? 0 *\r\n0 0 *",
      ["matlab.txt"] = "0 1.5 0;\nNaN 0 -2e-3;\n0 0 1\n",
      ["pandas.csv"] = ",0,1,2\n0,0.0,1.0,0.0\n1,nan,0.0,3.0\n2,0.0,0.0,1.0\n",
      ["named.csv"] = 'state,x,v,i\n"x",0,*,0\n"v",?,0,*\n"i",0,0,*\n',
      ["german.csv"] = "x;v;i\n0;0,5;0\n?;0;*\n0;0,0;*\n",
      ["tabs.tsv"] = "0\t*\t0\t\n?\t0\t*\t\n0\t0\t*\t\n",
      ["sparse.mtx"] = "%%MatrixMarket matrix coordinate real general\n% remark\n3 3 4\n1 2 5\n2 1 ?\n2 3 1\n3 3 -1\n",
    } do
      assert.are.same({ "0*0", "?0*", "00*" }, P.load(folder:write(name, source)):rows(), name)
    end
    local mirrored = folder:write("s.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n")
    assert.are.same({ "0*", "**" }, P.load(mirrored):rows())
  end)

  it("is refused with its line and word", function()
    local folder <close> = shell.folder()
    for source, message in pairs {
      ["0 *\n* x\n"] = ":2: an entry must be 0, *, ? or a number, not 'x'",
      ["0*\n\n***\n"] = ":3: this row has 3 entries",
      ["0*0\n*0*\n"] = ":2: A must be square",
      ["# nothing\n"] = ":1: there is no pattern",
      ["%%MatrixMarket matrix coordinate real general\n2 2 1\n1 3 1\n"] = ":3: expected a whole number from 1 to 2",
      ["%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1\n"] = ":2: 2 entries are announced",
    } do
      local run = folder:run("place", folder:write("bad.pattern", source))
      assert.are.equal(2, run.status)
      fixtures.assert_contains(run.err, "bad.pattern" .. message)
    end
  end)

  it("goes through place and check", function()
    local folder <close> = shell.folder()
    local rows = { "0000*", "0000*", "0000*", "*000*", "****0" }
    folder:write("star.txt", table.concat(rows, "\n"))
    assert.are.equal(0, folder:run("place", "star.txt", "-o", "plan.csv", "-o", "graph.svg", "-o", "p.html").status)
    assert.are.equal(brute.cheapest(rows), select(2, folder:read("plan.csv"):gsub("\nstate,", "")))
    assert.are.equal(0, folder:run("check", "star.txt", "--sensors", "plan.csv", "--failures").status)
    folder:write("one.csv", "kind,id\nstate,5\n")
    assert.are.equal(1, folder:run("check", "star.txt", "--sensors", "one.csv", "-o", "dark.svg").status)
    fixtures.assert_contains(folder:read "dark.svg", "Unobserved")
    fixtures.assert_contains(folder:run("place", "star.txt", "--any-status").err, "is for a network")
    folder:write("town.txt", dw.network.example():serialize "inp")
    fixtures.assert_contains(folder:run("place", "town.txt").out, "73 flow meters")
  end)
end)

describe("the colouring in rounds", function()
  it("leaves white what the rule does, and each force is possible when its round begins", function()
    for seed = 1, 200 do
      local random = fixtures.random(seed)
      local size = random(8)
      local rows, sensors = fixtures.random_rows(random, size, size, 2.5), { random(size) }
      local white = 0
      for _, bar in ipairs { false, true } do
        local colouring, a = P.colouring(rows, sensors, { bar = bar }), bar and P.new(rows):bar() or P.new(rows)
        local black = brute.mask(sensors)
        for _, round in ipairs(colouring.rounds) do
          local before = black
          for _, force in ipairs(round) do
            for state = 1, size do
              local symbol = before & brute.mask { state } == 0 and a:get(force.by, state) or "0"
              assert.are.equal(state == force.state and "*" or "0", symbol)
            end
            black = black | brute.mask { force.state }
          end
        end
        white = white | brute.mask(colouring.white)
      end
      assert.are.equal((1 << size) - 1 & ~brute.observer(rows)(brute.mask(sensors)), white)
    end
  end)

  it("is drawn round by round, without what is left out", function()
    local net = fixtures.network(3, { { 1, 2 }, { 2, 3 }, { 1, 3 } })
    net:set_link("e3", { status = "closed" })
    local colouring = P.colouring(net, { { kind = "pressure", id = "n1" } })
    fixtures.assert_contains(tostring(colouring), "Round 1: h n1 forces q e1", "Round 4: q e2 forces h n3")
    fixtures.assert_contains(colouring:panels().svg, "At the start", "Round 4: all black")
    assert.is_nil(P.state_graph(net).svg:find "q e3")
    assert.is_truthy(P.state_graph(net, { as_drawn = true }).svg:find "q e3")
  end)
end)

describe("by_centrality in the convention of the tables", function()
  local function assert_column(subject, weights, industrial, published)
    local function installing(site) return industrial[site.state] or 0 end
    local cost = dw.placement.by_centrality(installing, { convention = "tables", weights = weights })
    local costs = dw.network.prices(subject, { cost = cost })
    for state, value in ipairs(published) do
      assert.is_near(value, costs[state], value == 0.333 and 5e-4 or 1e-4)
    end
  end

  it("gives the colorability paper's Table II", function()
    local star = P.new({ "000**", "0000*", "0000*", "0000*", "****0" }):transpose()
    assert_column(star, { out_degree = 1 }, {}, { 0, 0, 0, 0.333, 1 })
    assert_column(star, { in_degree = 1 }, {}, { 0.333, 0, 0, 0, 1 })
    assert_column(star, { pagerank = 1 }, {}, { 0.83503, 1, 1, 1, 0 })
    assert_column(star, { out_degree = 8, in_degree = 1, pagerank = 2 }, {}, { 0.000486, 0, 0, 0.381, 1 })
  end)

  it("gives its Table III", function()
    local triangle = fixtures.network(4, { { 4, 1 }, { 1, 3 }, { 1, 2 }, { 2, 3 } })
    assert_column(triangle, { in_degree = 1 }, {}, { 0.75, 0.75, 0.75, 0.75, 1, 0.5, 0.5, 0 })
    assert_column(triangle, { pagerank = 1 }, {}, { 0, 0.16967, 0.16967, 0.14578, 0.14991, 0.61626, 0.61626, 1 })
    local weights, industrial = { out_degree = 8.1, pagerank = 1, industrial = 4 }, { 0.4995, 1, 1, 0.4995 }
    assert_column(triangle, weights, industrial, { 0.76509, 1, 1, 0.78086, 0.78423, 0.39658, 0.39658, 0 })
  end)
end)
