local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local refused = fixtures.assert_refused

local function runs()
  return dw.frame.new {
    columns = { "method", "seed", "cost" },
    { method = "tree", seed = 1, cost = 4.0 },
    { method = "fewest", seed = 1, cost = 1.5 },
    { method = "tree", seed = 2, cost = 8.0 },
    { method = "fewest", seed = 2 },
    { method = "tree", seed = 3, cost = 9.0 },
  }
end

local function read(content, opts)
  local folder <close> = shell.folder()
  return dw.frame.read(folder:write("t.csv", content), opts)
end

local function random_records(count, keys)
  local records = { columns = { "a", "b", "v" } }
  for i = 1, count do
    local a, v = "k" .. math.random(keys), math.random(-9, 9) / 4
    records[i] = { a = math.random(9) > 1 and a or nil, b = math.random(3), v = math.random(6) > 1 and v or nil }
  end
  return records
end

describe("a frame", function()
  it("filters, derives, sorts and selects, and stays as it was", function()
    local frame = runs()
    local result = frame
      :filter(function(row) return row.seed < 3 end)
      :derive("double", function(row) return row.cost and 2 * row.cost end)
      :sort("-double")
      :select("double", "method")
      :rename { method = "by" }
    assert.are.equal("double,by\n16,tree\n8,tree\n3,fewest\n,fewest\n", result:csv())
    assert.are.equal(runs():csv(), frame:csv())
    assert.are.same({ 1, 2, 3 }, frame:filter({ method = "tree" }):column "seed")
    assert.are.equal("integer", math.type(frame:column("seed")[1]))
    assert.are.equal(4, #frame:drop_missing())
    assert.are.equal(0, frame:fill_missing({ cost = 0 }):column("cost")[4])
  end)

  it("names a wrong column, and text where numbers are needed", function()
    refused(function() runs():group "metod" end, "unknown column 'metod' (did you mean 'method'?)")
    refused(function()
      runs():filter(function(row) return row.cots end)
    end, "unknown column 'cots'")
    refused(function() read("x\n1\n2 m\n"):group():mean "x" end, "holds text, such as '2 m'")
    refused(function() runs():rename { seed = "cost" } end, "two columns named 'cost'")
    refused(function() runs():join(read "seed\nfirst\n") end, "never match")
    refused(function() runs():pivot { rows = "method", columns = "method", values = "cost" } end, "two columns")
    refused(function() runs():group():quantile(90) end, "from 0 to 1")
  end)

  it("gives the statistics that are worked out by hand", function()
    local wanted = { "count", "sum", "mean", "var", "median", 0.25, "min", "last" }
    assert.are.equal(
      "method,cost_count,cost_sum,cost_mean,cost_var,cost_median,cost_q25,cost_min,cost_last\n"
        .. "tree,3,21,7,7,8,6,4,9\nfewest,1,1.5,1.5,,1.5,1.5,1.5,1.5\n",
      runs():group("method"):summarise("cost", wanted):csv()
    )
    assert.is_near(math.sqrt(7 / 3), runs():group("method"):sem():column("cost")[1], 1e-15)
    assert.are.same({ "fewest" }, runs():group():min("method"):column "method")
    assert.are.same({ 0.75 }, dw.frame.new({ ok = { true, true, false, true } }):group():mean():column "ok")
    assert.are.same({ 1.0 }, dw.frame.new({ x = { 1e15 + 1, 1e15 + 2, 1e15 + 3 } }):group():std():column "x")
    assert.are.same({ 5, 4 }, runs():describe():column "count")
  end)

  for seed = 1, 20 do
    it("groups, sorts and joins as loops over its records do, seed " .. seed, function()
      math.randomseed(seed)
      local records, others = random_records(math.random(0, 150) + 1, seed), random_records(12, seed)
      local frame, share = dw.frame.new(records), math.random()
      local found = frame:group("a", "b"):summarise("v", { "sum", share, "max" }):records()
      local rows = 0
      for _, group in ipairs(found) do
        local values, sum = {}, 0
        for _, record in ipairs(records) do
          if record.a == group.a and record.b == group.b then
            values[#values + 1], sum, rows = record.v, sum + (record.v or 0), rows + 1
          end
        end
        table.sort(values)
        assert.are.same({ sum, values[#values] }, { group.v_sum, group.v_max })
        local place = 1 + share * (#values - 1)
        local low, high = values[math.floor(place)], values[math.ceil(place)]
        assert.is_near(values[1] and low + place % 1 * (high - low) or 0, group[found.columns[4]] or 0, 1e-12)
      end
      assert.are.equal(#records, rows)

      local sorted = frame:sort("a", "-v"):records()
      for i = 2, #sorted do
        local p, q = sorted[i - 1], sorted[i]
        assert.is_true((p.a or "z") < (q.a or "z") or p.a == q.a and (p.v or -9) >= (q.v or -9))
      end

      local pairs_wanted, matched = { columns = { "a", "b", "v", "v_right" } }, {}
      for _, left in ipairs(records) do
        local before = #pairs_wanted
        for k, right in ipairs(others) do
          if left.a and left.a == right.a and left.b == right.b then
            pairs_wanted[#pairs_wanted + 1], matched[k] =
              { a = left.a, b = left.b, v = left.v, v_right = right.v }, true
          end
        end
        pairs_wanted[#pairs_wanted + 1] = #pairs_wanted == before and left or nil
      end
      for k, right in ipairs(others) do
        pairs_wanted[#pairs_wanted + 1] = not matched[k] and { a = right.a, b = right.b, v_right = right.v } or nil
      end
      assert.are.same(pairs_wanted, frame:join(dw.frame.new(others), { on = { "a", "b" }, how = "outer" }):records())
    end)
  end

  it("pivots, unpivots, appends and splits", function()
    local wide = runs():pivot { rows = "seed", columns = "method", values = "cost" }
    assert.are.equal("seed,tree,fewest\n1,4,1.5\n2,8,\n3,9,\n", wide:csv())
    assert.are.equal(
      "seed,name,value\n1,tree,4\n2,tree,8\n3,tree,9\n1,fewest,1.5\n",
      wide:unpivot("tree", "fewest"):drop_missing():csv()
    )
    local twice = runs():append(runs())
    refused(function() twice:pivot { rows = "seed", columns = "method", values = "cost" } end, "share a cell")
    assert.are.equal(
      wide:csv(),
      twice:pivot({ rows = "seed", columns = "method", values = "cost", statistic = "mean" }):csv()
    )
    assert.are.equal("a,b\n1,\n,x\n", dw.frame.new({ a = { 1 } }):append(dw.frame.new { b = { "x" } }):csv())
    local sizes = {}
    for key, part in runs():group("method"):each() do
      sizes[key.method] = #part
    end
    assert.are.same({ tree = 3, fewest = 2 }, sizes)
  end)

  it("serves as a list of records", function()
    assert.are.same({ { method = "fewest", seed = 2 } }, { runs()[4], runs()[6] })
    assert.are.equal(dw.table.json { table.unpack(runs():records()) }, dw.table.json(runs()))
  end)

  it("works with no rows", function()
    local none = runs():filter { seed = 9 }
    assert.are.equal("method,cost\n", none:group("method"):mean("cost"):sort("cost"):csv())
    assert.are.equal("count\n0\n", none:group():count():csv())
    assert.are.equal(0, #none:join(runs()))
    fixtures.assert_contains(tostring(none), "method", "0 rows")
  end)

  it("is made of any result", function()
    local net = dw.network.grid(3, 3)
    local plan = dw.placement.fewest(net)
    assert.are.same({ "kind", "id" }, dw.frame.new(plan):columns())
    assert.are.equal(#plan.sensors, #dw.frame.new(plan))
    assert.are.same({ (net:size()) }, dw.frame.new(net:info()):column "nodes")
    assert.is_true(#dw.frame.new(dw.hydraulics.simulate(net, { duration = "1:00" })) > 1)
    assert.are.equal(
      "row,x\np,1\n",
      dw.frame.new(dw.matrix.new({ { 1 } }):label { rows = { "p" }, columns = { "x" } }):csv()
    )
    assert.are.equal("id,size_1,size_2\nA,1,2\n", dw.frame.new({ events = { { id = "A", size = { 1, 2 } } } }):csv())
    local state = dw.hydraulics.state(net)
    local first = dw.frame.new(state):filter({ quantity = "heads" })[1]
    assert.are.equal(assert(state.heads[first.id]), first.value)
    local series = { times = { 0, 60 }, heads = { J = { 5, 6 } } }
    assert.are.equal("time,quantity,id,value\n0,heads,J,5\n60,heads,J,6\n", dw.frame.new(series):csv())
  end)
end)

describe("a CSV file as a frame", function()
  it("keeps names as text, and finds numbers, booleans and gaps", function()
    local frame = read "id,Code,Method,x,ok,late\n1.10,007,none,NA,TRUE,1\n2,8,,-inf,false,b\n,,,,,\n"
    assert.are.same({
      columns = { "id", "Code", "Method", "x", "ok", "late" },
      { id = "1.10", Code = "007", Method = "none", ok = true, late = "1" },
      { id = "2", Code = "8", x = -math.huge, ok = false, late = "b" },
    }, frame:records())
    assert.are.same({ "12" }, read("pipe\n12\n", { text = { "pipe" } }):column "pipe")
  end)

  it("is read as spreadsheets and pandas save it", function()
    for _, content in ipairs {
      "a,b\nx,1.5\ny,2000\n",
      "sep=;\na;b\nx;1,5\ny;2000\n",
      "\u{feff}a;b\r\nx;1,5\r\ny;2.000,0\r\n",
      "Results\n\na\tb\nx\t1.5\n\ny\t2000",
      'Results,,\na,b,\n"x",1.5,\ny,"2,000.0",\n',
    } do
      assert.are.equal("a,b\nx,1.5\ny,2000\n", read(content):csv(), content)
    end
    assert.are.same({ "column 1", "a" }, read(",a\n0,1\n"):columns())
  end)

  it("is refused with its line", function()
    refused(function() read "a,b\n1,2\n1,2,3\n" end, "t.csv:3: '3' lies beyond the last column")
    refused(function() read "a,a\n1,2\n" end, "t.csv:1: there are two columns named 'a'")
    refused(function() read "" end, "the file is empty")
  end)

  it("gives back what was saved", function()
    local frame = dw.frame.new { word = { "=1+1", 'a,"b"\nc', "-" }, x = { 0.1 + 0.2, 1e-300, 0 / 0 } }
    assert.are.same(frame:records(), read(frame:csv()):records())
  end)
end)

describe("a frame for a paper", function()
  local words = { "[1] 5% & $x^2$ \\emph{y} --", "*a|b* <i>" }
  local function awkward() return dw.frame.new { a_b = words, n = { -1.5, 2 } } end

  it("keeps text as text in LaTeX", function()
    local latex = awkward():latex()
    fixtures.assert_contains(latex, "\\begin{tabular}{lr}", "a\\_b", "$-1.5$ \\\\", " 2.0 \\\\")
    fixtures.assert_contains(latex, "{[}1{]} 5\\% \\& \\$x\\textasciicircum{}2\\$ \\textbackslash{}emph\\{y\\} -{}-")
    fixtures.assert_contains(dw.frame.new({ x = { "Δh ≤ σ" } }):latex(), "$\\Delta$h $\\le$ $\\sigma$")
    fixtures.assert_contains(dw.frame.new({ x = { 1.5e-9, 1 } }):latex(), "$1.5 \\times 10^{-9}$")
  end)

  it("keeps text as text in Markdown, as cmark reads it", function()
    local markdown = awkward():markdown()
    local page = require("dowser.core.notebook").markdown(markdown)
    fixtures.assert_contains(page, "[1] 5% &amp; $x^2$ \\emph{y} --", "*a|b* &lt;i&gt;")
    for line in markdown:gmatch "[^\n]+" do
      assert.are.equal(3, select(2, line:gsub("\\.", ""):gsub("|", "")))
    end
  end)

  it("rounds each column alike", function()
    local frame = dw.frame.new { n = { 1, 20 }, x = { 1 / 3, 12.3456 } }
    assert.are.equal("|   n |     x |\n| --: | ----: |\n|   1 |  0.33 |\n|  20 | 12.35 |\n", frame:markdown())
    assert.are.equal("x\n0.33\n1235\n", dw.frame.new({ x = { 1 / 3, 1234.56 } }):rounded(2):csv())
    fixtures.assert_contains(frame:markdown { decimals = 1 }, "|  20 | 12.3 |")
    fixtures.assert_contains(frame:markdown { decimals = { x = 0 } }, "|  20 |  12 |")
  end)

  it("shows as a table on pages and in Jupyter", function()
    local shown = dw.notebook.render(awkward())
    fixtures.assert_contains(shown["text/html"], "<td>*a|b* &lt;i&gt;</td>")
    fixtures.assert_contains(shown["text/plain"], "a_b", "-1.5")
  end)
end)

describe("the margins of a file", function()
  local function read_warned(content, opts)
    local options, warnings = require "dowser.base.options", {}
    local warn = options.warn
    function options.warn(list) table.move(list, 1, #list, #warnings + 1, warnings) end
    local _ <close> = setmetatable({}, { __close = function() options.warn = warn end })
    return read(content, opts), table.concat(warnings, "\n")
  end
  local HEAD, BODY = "year,flow,cost\n", "2021,1.5,10\n2022,2.5,20\n2023,4,30\n"

  for content, warning in pairs {
    [HEAD .. ",L/s,€\n" .. BODY] = "t.csv:2: warning: skipped a row of units",
    [HEAD .. "unit,[furlongs],-\n" .. BODY] = "t.csv:2: warning: skipped a row of units",
    [HEAD .. BODY .. "\nTotal:,8,60\n"] = "t.csv:6: warning: skipped the row 'Total:'",
    [HEAD .. BODY .. "Sum,,60\nMean,2.67,20\n"] = "t.csv:6: warning: skipped the last 2 rows",
  } do
    it("are skipped with a warning: " .. content:gsub("\n", " "), function()
      local frame, warnings = read_warned(content)
      assert.same({ { 2021, 2022, 2023 }, { 1.5, 2.5, 4 } }, { frame:column "year", frame:column "flow" })
      fixtures.assert_contains(warnings, warning)
      local whole, none = read_warned(content, { all_rows = true })
      assert.same({ true, "" }, { #whole > 3, none })
    end)
  end

  for content, warning in pairs {
    [HEAD .. BODY .. "Total,9,75\n"] = "t.csv:5: warning: the row 'Total' is kept as data",
    [HEAD .. ",furlongs,\n" .. BODY] = "t.csv:2: warning: 'furlongs' is not a number, so the whole column 'flow'",
  } do
    it("are kept with a warning where they are in doubt: " .. content:gsub("\n", " "), function()
      local frame, warnings = read_warned(content)
      assert.equal(4, #frame)
      fixtures.assert_contains(warnings, warning)
    end)
  end

  it("do not include categories that look like them", function()
    local frame, warnings = read_warned "part,unit,value\nday,m,NA\ntotal,m,1\nday,bar,2\ntotal,bar,3\n"
    assert.same({ 4, "" }, { #frame, warnings })
  end)
end)
