-- IDs and titles stay text in all that is written. xmllint and lua-cjson are the judges.
local cjson = require "cjson"
local dw = require "dowser"
local shell = require "tests.support.shell"

local IDS = {
  "</text></title></script><injected/>",
  '"><injected a="',
  "' injected='1",
  "]]><!--&amp;",
  "=1+1",
  " @SUM(A1)",
  "-A1",
  "'+1",
  "＝1",
  "a;=1+1;b",
  "a\t=1|b",
  "a\n-b",
  "# a",
  "```",
  "100%s \\u0041",
}

local STUDY = [[
local dw = require "dowser"
local net = dw.network.load "n.graphml"
local plan = dw.placement.fewest(net)
print(net:options().title, net:node(3).id)
dw.show(plan.sensors)
dw.show(dw.plot.map(net, { sensors = plan.sensors, title = net:options().title }))
]]

-- A star, in which each spoke and the node at its end bear one of the IDs.
local function star(ids)
  local net = dw.network.new { nodes = { { id = "R", type = "reservoir", head = 50, x = 0, y = 0 } } }
  net:set_options { title = ids[1], duration = 3600 }
  for i, id in ipairs(ids) do
    net:add_node { id = id, elevation = 0, demand = 0.001, x = math.cos(i), y = math.sin(i), tag = id, comment = id }
    net:add_link { id = id, from = "R", to = id, length = 100, diameter = 0.1, roughness = 100 }
  end
  return net
end

-- libxml2 knows no HTML5, and complains of its tags.
local function assert_inert_markup(folder, name)
  local html, query = name:find "html$", "count(//*[local-name() = 'injected'] | //@injected)"
  local run = folder:shell(("xmllint %s --xpath %s %s"):format(html and "--html" or "", shell.quote(query), name))
  assert.same({ name, "0", "" }, { name, run.out:match "%S*", html and "" or run.err })
  assert.is_nil(folder:read(name):find("<injected", 1, true))
end

-- A spreadsheet may split at any of these, and may or may not honour the quotes.
local function assert_no_formula(source)
  for cell in source:gmatch "[^,;\t\r\n]+" do
    local start = cell:match '^[ "]*(.*)'
    assert(not (start:find "^[-=+@]" or start:find "^＝") or tonumber(start), cell)
  end
end

local function assert_inert(folder, line, extensions)
  for extension in extensions:gmatch "%S+" do
    local name = "out." .. extension
    local run = folder:shell(('"$DOWSER" %s -o %s'):format(line, name))
    assert(run.status < 2, run.err)
    if extension == "csv" then
      assert_no_formula(folder:read(name))
    elseif extension:find "json" or extension == "ipynb" then
      assert.is_table(cjson.decode(folder:read(name)))
    else
      assert_inert_markup(folder, name)
    end
  end
end

local function write_zones(folder)
  local rows, values = {}, {}
  for i, id in ipairs(IDS) do
    rows[i], values[id] = { id, IDS[i - 1] }, { 0, i, i, 2 * i }
  end
  local zones = dw.faults.zones(rows)
  zones:save(folder:path "z.csv")
  dw.table.readings({ times = { 0, 3600, 7200, 10800 }, values = values, columns = IDS }):save(folder:path "r.csv")
  return zones
end

describe("awkward IDs", function()
  for line, extensions in pairs {
    ["convert n.graphml"] = "graphml html",
    ["info n.graphml"] = "svg geojson html",
    ["place n.graphml --failures"] = "svg csv json geojson html",
    ["check n.graphml --sensors none.csv"] = "svg csv json geojson html",
    ["simulate n.graphml"] = "svg csv json geojson html",
    ["simulate n.graphml --map flow"] = "svg",
    ["rank n.graphml --have none.csv"] = "svg csv json html",
    ["sample n.graphml --budget 3"] = "svg csv json geojson html",
    ["reconstruct n.graphml r.csv"] = "svg csv json geojson html",
    ["compare n.graphml --budget 2 --scenarios 20 --methods laplacian"] = "svg csv json html",
    ["notebook s.lua"] = "html ipynb",
    ["leaks z.csv r.csv --residuals --threshold 0.5"] = "svg csv json html",
    ["leaks z.csv r.csv --residuals --threshold 0.5 --rows events"] = "csv",
  } do
    it("stay text in the files of " .. line, function()
      local folder <close> = shell.folder()
      star(IDS):save(folder:path "n.graphml")
      folder:write("none.csv", "kind,id\n")
      folder:write("s.lua", STUDY)
      write_zones(folder)
      assert_inert(folder, line, extensions)
    end)
  end

  it("come back from each kind of file", function()
    local folder <close> = shell.folder()
    local net, sites, zones = star(IDS), {}, write_zones(folder)
    for i, id in ipairs(IDS) do
      sites[i] = { kind = "flow", id = id }
    end
    dw.placement.write_sensors(folder:path "s.csv", sites)
    dw.matrix.zeros(#IDS, #IDS):label({ rows = IDS, columns = IDS }):write_csv(folder:path "m.csv")
    for _, name in ipairs { "s.csv", "m.csv", "z.csv", "r.csv" } do
      assert_no_formula(folder:read(name))
    end
    assert.same(sites, dw.placement.read_sensors(folder:path "s.csv", net))
    assert.equal(folder:read "m.csv", dw.matrix.read_csv(folder:path "m.csv"):csv())
    assert.same(IDS, dw.faults.read_zones(folder:path "z.csv").names)
    assert.same(IDS, dw.faults.read_readings(folder:path "r.csv", zones).columns)
    assert.same(IDS, dw.network.parse(net:serialize "graphml"):link_values "id")
    assert.same(IDS, cjson.decode(dw.table.json(IDS)))
  end)

  it("that XML cannot hold leave it well-formed", function()
    local folder <close> = shell.folder()
    local id = "a\1\u{ffff}"
    folder:write("n.inp", ('[TITLE]\n%s\n[RESERVOIRS]\n"%s" 1\n'):format(id, id))
    assert_inert(folder, "convert n.inp", "graphml")
    assert_inert(folder, "place n.inp", "svg json")
  end)
end)

describe("a bracket in a title or a kept line", function()
  it("starts no section in the .inp file that is written", function()
    local net = dw.network.parse '[RESERVOIRS]\nR 1\n[ENERGY]\n"[" a\n'
    net:set_options { title = "[Tank]s\nof\r[JUNCTIONS]\nA" }
    assert.same({ "R" }, dw.network.parse(net:serialize "inp"):node_values "id")
  end)
end)

describe("minus infinity", function()
  it("is no formula, and comes back", function()
    local folder <close> = shell.folder()
    dw.matrix.new({ { -math.huge, 0 / 0, -1 } }):write_csv(folder:path "m.csv")
    assert.equal("'-inf,nan,-1\n", folder:read "m.csv")
    assert.equal(-math.huge, dw.matrix.read_csv(folder:path "m.csv"):get(1, 1))
  end)
end)

describe("a data file", function()
  it("is never run, whatever it holds or is called", function()
    local folder <close> = shell.folder()
    local program = 'io.open("ran", "w") return function() return 1 end'
    folder:write("p.lua", program)
    folder:write("p.csv", program)
    folder:write("q.csv", dw.table.csv({ { kind = "flow", id = "*", cost = program } }, { "kind", "id", "cost" }))
    folder:write("n.inp", "[RESERVOIRS]\nR 1\n")
    for _, line in ipairs {
      "info p.lua",
      "check n.inp --sensors p.lua",
      "place n.inp --have p.lua",
      "place n.inp --costs p.csv",
      "place n.inp --costs q.csv",
      "leaks p.lua p.lua --residuals",
      "p.csv",
      "./p.csv",
    } do
      assert.same({ line, 2, nil }, { line, folder:shell('"$DOWSER" ' .. line).status, (folder:read "ran") })
    end
  end)
end)
