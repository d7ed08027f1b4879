local cjson = require "cjson"
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local contains = fixtures.assert_contains

local ENTITIES = { amp = "&", lt = "<", gt = ">", quot = '"' }

-- The text of every <pre> of this class.
local function blocks(page, class)
  local found = {}
  for markup in page:gmatch('<pre class="' .. class .. '"[^>]*>\n?(.-)</pre>') do
    found[#found + 1] = markup:gsub("<[^>]*>", ""):gsub("&(%l+);", ENTITIES)
  end
  return found
end

describe("a notebook", function()
  local folder
  before_each(function() folder = shell.folder() end)
  after_each(function() folder:__close() end)

  local function notebook(source, ...)
    folder:write("s.lua", source)
    local run = folder:run("notebook", "s.lua", ...)
    return folder:read "s.html", run
  end

  it("puts prose, code, output, tables and figures on one page, and writes nothing else", function()
    local page, run = notebook [[
-- %% [markdown]
-- # A *first* study
-- Some `code`.
--
--     indented

-- %% Loading
local dw = require "dowser" -- the library
io.write("a", 1) print " b"
dw.show { { id = "x", flow = 2.5 } }
dw.show(dw.plot.map(dw.network.grid(2, 2)))
dw.show(dw.plot.chart { series = { { y = { 1, 2 } } } })
io.stderr:write "careful\n"
]]
    assert.are.same({ status = 0, out = "Wrote s.html.\n", err = "careful\n" }, run)
    assert.are.equal("s.html s.lua ", folder:list())
    contains(
      page,
      "<title>A first study</title>",
      "<h1>A <em>first</em> study</h1>",
      "<pre><code>indented",
      ">Loading<"
    )
    contains(page, 'data-line="8"><span class="keyword">local</span>', '<span class="comment">-- the library</span>')
    contains(page, '<td class="numeric">2.5</td><td>x</td>', '<figure class="map">\n<svg', "<figure>\n<svg")
    assert.are.same({ { "a1 b" }, { "careful" } }, { blocks(page, "stdout"), blocks(page, "stderr") })
  end)

  it("prints what `dowser run` prints, wherever the markers stand", function()
    local source = [==[
#!/usr/bin/env dowser
local n, K <const> = 1, 10
local guard <close> = setmetatable({}, { __close = function() print "closed" end })
local function bump() n = n + K end
-- %%
bump() print(n, math.random(1000), arg[1], ...)
for i = 1, 2 do
-- %%
  print(i)
end
print [[
-- %% [markdown]
]]
local sum = 1
-- %%
  + 2
-- %% [markdown]
--[[ Prose in a block. ]]
print("code under prose", sum)
--%%
local n = "new"; bump(); (print)(n)
goto last
-- %%
print "skipped"
::last::
-- %%
return
-- %% [md]
-- The end.]==]
    for _, variant in ipairs { source, "\u{feff}" .. source:gsub("\n", "\r\n") } do
      local page, run = notebook(variant, "x y")
      assert.are.equal(0, run.status, run.err)
      assert.are.equal(folder:run("run", "s.lua", "x y").out, table.concat(blocks(page, "stdout"), "\n") .. "\n")
      assert.are.equal(5, #blocks(page, "code"))
      contains(page, "<p>Prose in a block.</p>", "<p>The end.</p>", "<h1>s.lua</h1>")
    end
  end)

  it("shows a failing cell's error with its true line, and keeps what came before", function()
    for code, message in pairs {
      ["local y = x.field.more"] = "s.lua:6: attempt to index",
      ["local = 1"] = "s.lua:6: <name> expected",
      ["if x then"] = "to close 'if' at line 6",
      ['require("dowser").network.load "none.inp"'] = "cannot read: No such file or directory\n  from s.lua:6",
    } do
      local page, run = notebook("-- %%\nlocal x = {}\nprint 'before'\n\n-- %%\n" .. code .. "\n-- %%\nprint(1)")
      assert.are.equal(2, run.status)
      contains(run.err, message)
      contains(blocks(page, "error")[1], message)
      contains(page, "stopped with", "Not run.")
      assert.are.same({ "before" }, blocks(page, "stdout"))
      assert.is_truthy(page:find 'data%-line="6".*id="error".*data%-line="8"')
    end
  end)

  it("shows the error of a comment that is never closed", function()
    local page, run = notebook "-- %% [markdown]\n--[[ Prose"
    assert.are.equal(2, run.status)
    contains(blocks(page, "error")[1], "s.lua:2: unfinished long comment")
  end)

  it("is written after os.exit and after Ctrl-C too", function()
    local page, run = notebook "print 'one'\npcall(os.exit, 3)\nprint 'two'"
    assert.are.same({ 3, { "one" } }, { run.status, blocks(page, "stdout") })
    page, run = notebook "print 'one'\nlocal pipe = io.popen 'sleep 0.1; kill -INT $PPID'\nwhile pipe do end"
    assert.are.same(
      { 130, { "one" }, { "interrupted" } },
      { run.status, blocks(page, "stdout"), blocks(page, "error") }
    )
  end)

  it("shows a value as it was at the time, and cuts a long table short", function()
    local page = notebook [[
      local dw, rows = require "dowser", {}
      for i = 1, 1500 do rows[i] = { n = i } end
      dw.show(rows); rows[1].n = "changed"]]
    contains(page, '">1</td>', ">1000</td></tr>\n</tbody>", "The first 1,000 of 1,500 rows.")
  end)

  it("keeps markup in IDs, output, code and prose as text", function()
    local page = notebook [[
-- %% [markdown]
-- The node <script> and [a link](javascript:alert(1)).
--
-- <script>alert(1)</script>
-- %% <script>
local dw = require "dowser"
local net = dw.network.new { nodes = { "<script>", "</script>" } }
net:add_link { id = "a&b", from = "<script>", to = "</script>" }
print("<script>\xff") dw.show { { ["<script>"] = "a&b" } } dw.show(dw.plot.map(net, { title = "<script>" }))
error "<script>"]]
    assert.are.equal(3, select(2, page:gsub("<script", ""))) -- the map's data, the manifest and the viewer
    assert.are.equal(3, select(2, page:gsub("</script", "")))
    assert.is_truthy(utf8.len(page))
    assert.is_nil(page:find "javascript:")
    contains(page, "The node &lt;script&gt;", "<td>a&amp;b</td>")
  end)

  it("embeds pictures from files, and links to those on the web", function()
    for _, bytes in ipairs { "\x89PNG\0\xff", "\x89PNG\0", "\x89PNG" } do
      folder:write("a b.png", bytes)
      local page, run =
        notebook "-- %% [markdown]\n-- ![here](<a b.png>) ![there](https://example.org/x.png) ![gone](no.png)"
      contains(page, '<img src="data:image/png;base64,' .. folder:shell("base64 'a b.png'").out:sub(1, -2) .. '"')
      contains(page, '<a href="https://example.org/x.png">there</a>', "<td>a b.png</td>")
      contains(run.err, "cannot read the picture 'no.png'")
    end
  end)

  it("is the same page byte for byte, wherever it is written and whenever", function()
    folder:write(
      "s.lua",
      [[local dw = require "dowser"
        local p = dw.parameters { size = 40 }
        local net = dw.network.town(p.size)
        for key, value in pairs(net:info()) do print(key, value, math.random()) end
        dw.show(dw.plot.map(net, { sensors = dw.placement.fewest(net).sensors }))]]
    )
    folder:shell [["$DOWSER" notebook s.lua -o a.html -o a.ipynb; mkdir d; sleep 1
      TZ=Asia/Tokyo "$DOWSER" notebook --output=d/b.html s.lua -ob.ipynb --manifest m.json
      "$DOWSER" notebook s.lua -o c.html --seed 2 --set size=41]]
    assert.are.equal(folder:read "a.html" or "missing", folder:read "d/b.html")
    assert.are.equal(folder:read "a.ipynb" or "missing", folder:read "b.ipynb")
    assert.are_not.same(blocks(folder:read "a.html", "stdout"), blocks(folder:read "c.html", "stdout"))
    contains(folder:read "c.html", "<dd>size = 41</dd>", "<dt>Seed</dt><dd>2</dd>", "Dowser " .. dw.version)
    contains(folder:read "c.html", folder:shell("sha256sum s.lua").out:sub(1, 64))
  end)

  it("exports its cells and outputs for Jupyter", function()
    notebook(
      [[
-- %% [markdown]
-- # Title
-- %%
local dw = require "dowser"
print "é" dw.show { { a = 1 } } dw.show(dw.plot.map(dw.network.grid(2, 2)))
-- %%
error "oops"
-- %%
print "never"]],
      "-o",
      "s.ipynb"
    )
    local prose, first, failed, skipped = table.unpack(cjson.decode(folder:read "s.ipynb").cells)
    assert.are.same({ { "# Title" }, { "é\n" } }, { prose.source, first.outputs[1].text })
    contains(table.concat(first.outputs[2].data["text/html"]), "<table>")
    contains(table.concat(first.outputs[3].data["image/svg+xml"]), "</svg>")
    assert.are.same({ "s.lua:7: oops", cjson.null }, { failed.outputs[1].evalue, skipped.execution_count })
  end)

  it("leaves an earlier page alone after wrong usage, and never writes over an input", function()
    folder:write("s.html", "earlier")
    for message, words in pairs {
      ["unknown parameter 'm'"] = { "--set", "m=1" },
      ["must be .html or .ipynb"] = { "-o", "s.pdf" },
      ["there is no folder"] = { "-o", "none/s.html" },
      ["this is an input"] = {},
    } do
      local page, run =
        notebook('require("dowser").parameters { n = 1 } io.open("s.html"):close()', table.unpack(words))
      assert.are.same({ 2, "earlier" }, { run.status, page })
      contains(run.err, message)
    end
  end)

  it("runs again when the script or its input is saved, also after an error", function()
    folder:write("s.lua", 'print(io.open("data"):read "a")')
    folder:write("data", "first")
    local run = folder:shell [[
      runs() {
        for _ in $(seq 600); do [ "$(grep -c Watching log)" -ge "$1" ] && break; sleep 0.05; done
        cp s.html "$1.html"
      }
      : > log
      timeout 120 "$DOWSER" notebook s.lua --watch > log & watcher=$!
      runs 1; printf second > data
      runs 2; echo 'print(' > new; mv new s.lua
      runs 3; echo 'print "third"' > s.lua
      runs 4; kill -INT $watcher; wait $watcher]]
    assert.are.equal(130, run.status, run.err)
    for i, wanted in ipairs { { "first" }, { "second" }, {}, { "third" } } do
      assert.are.same(wanted, blocks(folder:read(i .. ".html"), "stdout"))
    end
    contains(folder:read "log", "data has changed.", "s.lua has changed.")
  end)
end)

describe("a command's page", function()
  it("holds its summary, warnings, map, table and files", function()
    local folder <close> = shell.folder()
    dw.network.example():save(folder:path "town.inp")
    folder:write("s.csv", "kind,id\nflow,P1\nflow,P1\n")
    local run = folder:run("check", "town.inp", "--sensors", "s.csv", "-o", "p.html", "-o", "dark.csv")
    local page = folder:read "p.html"
    assert.are.equal(1, run.status)
    assert.are.equal(run.out, blocks(page, "stdout")[1] .. "\nWrote p.html and dark.csv.\n")
    assert.are.equal(run.err, blocks(page, "stderr")[1] .. "\n")
    contains(
      page,
      '<figure class="map">',
      '"unobserved"]',
      "<tr><td>flow</td><td>P",
      "<td>written</td><td>dark.csv</td>"
    )
    assert.are.equal("dark.csv p.html s.csv town.inp ", folder:list())
    assert.are.equal(0, folder:run("verify", "p.html").status)
  end)

  it("keeps names that look like numbers, and rounds long fractions", function()
    local folder <close> = shell.folder()
    local net = dw.network.new { nodes = { "1.10", "007" }, links = { { id = "1e3", from = "1.10", to = "007" } } }
    net:save(folder:path "net.graphml")
    folder:write("s.csv", "kind,id\n")
    folder:run("check", "net.graphml", "--sensors", "s.csv", "-o", "p.html")
    contains(folder:read "p.html", "<td>1.10</td>", "<td>007</td>", "<td>1e3</td>")
    dw.network.example():save(folder:path "town.inp")
    folder:run("simulate", "town.inp", "--until", "0:00", "-o", "p.html", "-o", "p.csv")
    contains(folder:read "p.html", (">%.6g</td>"):format(folder:read("p.csv"):match "\n0:00,([^,]+)"), "40 columns")
  end)

  it("is offered by every command that has a result", function()
    local count = 0
    for module in pairs(package.preload) do
      local name = module:match "^dowser%.commands%.(.+)"
      if name and require(module).formats then
        contains(require("dowser.host.command").parser(name, require(module)):get_help(), ".html", "--manifest")
        count = count + 1
      end
    end
    assert.is_true(count >= 7)
  end)
end)
