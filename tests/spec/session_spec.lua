local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local contains = fixtures.assert_contains

local function recording_session()
  local heard = {}
  local sink = {
    write = function(words, stream) heard[#heard + 1] = stream .. ":" .. words end,
    show = function(value) heard[#heard + 1] = value end,
  }
  return dw.notebook.session(sink), heard
end

describe("a session", function()
  -- Chunks that declare, shadow, assign and close over a few names, and log what they see.
  local STATEMENTS = {
    "local A = B",
    "local A, B = N, N + 1 -- note",
    "A = N",
    "do local A = N; B = A end",
    "local function f() A = (A or 0) + 1; return A end",
    "local g = function() return B end",
    "log[#log + 1] = tostring(f and f())",
    "log[#log + 1] = tostring(g and g())",
    "table.insert(log, tostring(A) .. ' local B ' .. tostring(B))",
    "local K <const> = N",
    "B = K",
    "A = N\n- 1",
  }
  for seed = 1, 100 do
    it("does what the chunks do as one file, seed " .. seed, function()
      math.randomseed(seed)
      local chunks = { "local log = {}" }
      for i = 2, 25 do
        local lines = {}
        for k = 1, math.random(3) do
          local names = { A = "v" .. math.random(3), B = "v" .. math.random(3), N = math.random(99) }
          lines[k] = STATEMENTS[math.random(#STATEMENTS)]:gsub("[ABN]", names)
        end
        chunks[i] = table.concat(lines, "\n")
      end
      local wanted =
        load(table.concat(chunks, "\n") .. "\nreturn log", "=all", "t", setmetatable({}, { __index = _G }))()
      local session = dw.notebook.session()
      finally(function() session:run "_G.v1, _G.v2, _G.v3 = nil" end)
      for _, chunk in ipairs(chunks) do
        session:run(chunk)
      end
      assert.are.same(wanted, session:run "log")
    end)
  end

  it("gives the value of a last expression or a return, and keeps the locals before it", function()
    local session = dw.notebook.session()
    assert.are.same({ 3, 4 }, { session:run "local a = 2\na + 1, 4 -- sum" })
    assert.are.equal(5, session:run "local b = a + 3 return b")
    assert.are.equal(5, session:run "local c = 1\nmath.max(b,\n  c)")
    assert.are.equal(0, select("#", session:run "local d = 1"))
    assert.are.same({ 2, print }, { session:variables().a, session:variables().print })
    assert.is_nil(rawget(_G, "a"))
  end)

  it("names the true line of an error, tells unfinished code from wrong code, and goes on", function()
    local session = dw.notebook.session()
    session:run "local a = 1"
    contains(select(2, pcall(session.run, session, "a = 2\n\nerror 'oops'", "=In[2]")), "In[2]:3: oops")
    assert.are.equal(2, session:run "a")
    for _, code in ipairs { "if a then", "a +", "x = [[" } do
      assert.is_truthy(select(2, session:load(code)):find "<eof>$")
    end
    assert.is_falsy(select(2, session:load "a = = 1"):find "<eof>$")
  end)

  it("hands what is printed and shown to its sink, in order", function()
    local session, heard = recording_session()
    session:run 'local say, dw = print, require "dowser"'
    session:run 'say(1, nil) io.write("a", 2):write("b") dw.show { 7 } io.stderr:write "w"'
    assert.are.same({ "stdout:1\tnil\n", "stdout:a2", "stdout:b", { 7 }, "stderr:w" }, heard)
  end)

  it("renders records as a table and a figure as SVG, with text kept as text", function()
    contains(dw.notebook.render({ { id = "<b>&", n = 1.5 } })["text/html"], "<td>&lt;b&gt;&amp;</td>", ">1.5</td>")
    contains(dw.notebook.render(dw.plot.map(dw.network.grid(2, 2)))["image/svg+xml"], "</svg>")
    assert.are.same({ ["text/plain"] = "a\u{fffd}" }, dw.notebook.render "a\xff")
  end)

  it("is what the REPL runs in", function()
    local folder <close> = shell.folder()
    folder:write("in", "local n = 20\nlocal function f()\n return n + 1 end\nn = n * 2\nf()\n")
    assert.are.same({ status = 0, out = "41\n", err = "" }, folder:shell '"$DOWSER" < in')
  end)
end)
