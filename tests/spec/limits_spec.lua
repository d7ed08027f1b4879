-- Each limit of docs/limits.md: just past it is refused in words, with little memory, and just within it is read.
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local PAIR = "[RESERVOIRS]\nR 50\n[JUNCTIONS]\nA 0 1\n[PIPES]\np R A 100 12 100\n"

-- The sanitizers reserve far more address space than they use.
local function memory_cap()
  local sanitized = shell.read("/proc/self/maps"):find "libasan"
  return sanitized and "" or "ulimit -v 1000000; "
end

-- `making` is a command line that prints the file f.
local function assert_refused(making, arguments, message)
  local folder <close> = shell.folder()
  folder:write("pair.inp", PAIR)
  folder:write("zones.csv", "zone,upstream\nA,\n")
  local run = folder:shell(('{ %s; } > f; %stimeout 120 "$DOWSER" %s'):format(making, memory_cap(), arguments))
  assert.equal(2, run.status, run.err)
  fixtures.assert_contains(run.err, message)
end

local function graphml(inside, before) return (before or "") .. "<graphml>" .. inside .. "</graphml>" end

local function numbered(format, count)
  local parts = {}
  for i = 1, count do
    parts[i] = format:format(i)
  end
  return table.concat(parts)
end

local function refused(source, ...)
  fixtures.assert_refused(function() dw.network.parse(source) end, ...)
end

describe("the limit", function()
  it("on a file's size holds for every reader", function()
    for _, arguments in ipairs { "info f", "check pair.inp --sensors f", "leaks zones.csv f --residuals", "run f" } do
      assert_refused("truncate -s 2000000001 f", arguments, "f: the file is larger than the limit of 2 GB")
    end
  end)

  it("on a line holds for .inp and CSV, but not for XML", function()
    local long = "echo; head -c 32000001 /dev/zero | tr '\\0' x"
    for _, arguments in ipairs { "info f", "check pair.inp --sensors f", "leaks zones.csv f --residuals" } do
      assert_refused(long, arguments, "f:2: the line is longer than the limit of 32 MB")
    end
    assert.equal(2, (dw.network.parse(PAIR .. (";"):rep(32000000) .. "\n"):size()))
    assert.equal(1, (dw.network.parse(graphml("<graph><node id='a'/></graph>" .. (" "):rep(32000001))):size()))
  end)

  it("on nodes and links is met before they are read, and comments do not count", function()
    assert_refused(
      "echo [JUNCTIONS]; yes a | head -n 10000001",
      "info f",
      "f:1: the network has more than the limit of 10"
    )
    assert_refused("cat pair.inp; yes p | head -n 20000000", "info f", "f:5: the network has more than the limit of 20")
    assert_refused("echo '<graphml>'; yes '<node id=\"a\"/>' | head -n 10000001", "info f", "limit of 10 million nodes")
    assert.equal(2, (dw.network.parse(PAIR .. "[JUNCTIONS]\n" .. (";\n"):rep(10000001)):size()))
    fixtures.assert_refused(function() dw.network.grid(4000, 4000) end, "from 1 to 10000000")
  end)

  it("on an ID is 4,096 bytes", function()
    assert.equal(1, (dw.network.parse("[JUNCTIONS]\n" .. ("a"):rep(4096)):size()))
    refused("[JUNCTIONS]\n" .. ("a"):rep(4097), ":2:", "limit of 4096 bytes")
  end)

  it("on rows and cells is met before they are read", function()
    assert_refused(
      "echo kind,id; yes , | head -n 20000000",
      "check pair.inp --sensors f",
      "f:20000001: the file has more than the limit of 20 million rows"
    )
    local wide = "printf %s; seq -s, 20000; yes 1:00,1 | head -n 10000"
    assert_refused(wide:format "kind,id,", "check pair.inp --sensors f", "limit of 200 million cells")
    assert_refused(wide:format "time,A,", "leaks zones.csv f --residuals", "limit of 200 million cells")
  end)

  it("on the depth of XML is 256", function()
    local function nested(depth)
      return graphml("<graph><node id='a'/></graph>" .. ("<a>"):rep(depth) .. ("</a>"):rep(depth))
    end
    assert.equal(1, (dw.network.parse(nested(255)):size()))
    refused(nested(256), "nested deeper than the limit of 256")
  end)

  it("on entities and the defaults of a DTD is none at all", function()
    local node = "<graph><node id='&b;'/></graph>"
    refused(graphml(node, '<!DOCTYPE graphml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>'), "declares the entity 'a'")
    refused(graphml(node, '<!DOCTYPE graphml [<!ENTITY % b "aaaa">]>'), "declares the entity 'b'")
    refused(graphml("<graph><node/></graph>", '<!DOCTYPE graphml [<!ATTLIST node id CDATA "a">]>'), "'id' a default")
  end)

  it("on keys, attributes and defaults keeps a small file from growing", function()
    refused(graphml(numbered("<key id='%d'/>", 1001)), "limit of 1000 keys")
    refused(PAIR .. "[DOWSER]\n" .. numbered("NODE A %d TEXT x\n", 1001), "limit of 1000 attributes")
    refused(graphml("<graph " .. numbered("a%d='' ", 300000) .. "/>"), "limit of 10000 attributes")
    refused(graphml(numbered("<a%d/>", 150000)), "limit of 100000 different names")
    refused(graphml("", "<!DOCTYPE graphml [" .. numbered("<!ELEMENT a%d ANY>", 20000) .. "]>"), "limit of 100 kB")
    refused(graphml("<!--" .. (" "):rep(11000000) .. "-->"), "limit of 10 MB")
    local key = "<key id='k'><default>" .. ("x"):rep(1000000) .. "</default></key>"
    refused(graphml(key .. "<graph>" .. numbered("<node id='%d'/>", 2001) .. "</graph>"), "expands past the limit")
  end)

  it("on steps counts those of the hydraulics and of the rules", function()
    local slow = "cat pair.inp; printf '[TIMES]\\nDuration 2000 days\\nReport Timestep 1000 days\\n%s'"
    local rule = "Rule Timestep 1 sec\\n[RULES]\\nRULE 1\\nIF SYSTEM TIME = 1\\nTHEN PIPE p STATUS IS OPEN"
    local message = "f: reaching 48000:00 takes 172,800,000 steps of 0:00:01, more than the limit of 100,000,000"
    assert_refused(slow:format "Hydraulic Timestep 1 sec", "simulate f", message)
    assert_refused(slow:format(rule), "simulate f", message)
    assert_refused("cat pair.inp", "simulate f --until 2000d --every 1s", "times are too many")
    fixtures.assert_refused(function() dw.hydraulics.state(dw.network.parse(PAIR), 1e12) end, "more than the limit")
  end)

  it(
    "on dense work is the memory that there is",
    function() assert_refused("true", "-e 'dw.matrix.zeros(1000000, 1000000)'", "GiB of memory") end
  )
end)
