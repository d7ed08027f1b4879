local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local networks = require "tests.support.networks"
local shell = require "tests.support.shell"

local function graphml(keys, body) return ("<graphml>\n%s\n<graph>\n%s\n</graph></graphml>"):format(keys, body) end

local function parse(keys, body, ids) return dw.network.parse(graphml(keys, body), { quiet = true, ids = ids }) end

local function key(id, domain, name, kind, default)
  local inside = default and "<default>" .. default .. "</default>" or ""
  return ('<key id="%s" for="%s" attr.name="%s" attr.type="%s">%s</key>'):format(id, domain, name, kind, inside)
end

local NODES = '<node id="a"/><node id="b"/>'

describe("reading GraphML", function()
  it("matches keys by name and honours defaults", function()
    local net = parse(
      key("length", "edge", "diameter", "double", 0.2)
        .. key("k", "edge", "Length", "string")
        .. key("t", "all", "tag", "string", "old"),
      NODES
        .. '<edge source="a" target="b"><data key="k"> 12.5 </data></edge>'
        .. '<edge source="a" target="b"><data key="length">0.4</data><data key="t">new</data></edge>'
    )
    assert.are.same({ 0.2, 0.4 }, net:link_values "diameter")
    assert.are.same({ 12.5 }, net:link_values "length")
    assert.are.same({ "old", "new", "old" }, { net:link(1).tag, net:link(2).tag, net:node("a").tag })
  end)

  it("keeps parallel edges, and names those whose IDs are missing or repeated", function()
    local function ids(...)
      local edges = {}
      for i, id in ipairs { ... } do
        edges[i] = ('<edge %s source="a" target="b"/>'):format(id and 'id="' .. id .. '"' or "")
      end
      return parse("", table.concat(edges) .. NODES):link_values "id"
    end
    assert.are.same({ "a-b", "a-b#2", "a-b#3" }, ids("0", "1", "0"))
    assert.are.same({ "a-b#2", "a-b", "x" }, ids(false, "a-b", "x"))
    assert.are.same({ "p", "a-b", "a-b#2", "q" }, ids("p", "r", "r", "q"))
  end)

  it("takes igraph's names as IDs on request, and its NaN as no value", function()
    local keys = key("v_name", "node", "name", "string") .. key("v_x", "node", "elevation", "double")
    local body =
      '<node id="n0"><data key="v_name">Oak</data><data key="v_x">NaN</data></node><edge source="n0" target="n0"/>'
    assert.are.equal("n0", parse(keys, body):node(1).id)
    local net = parse(keys, body, "name")
    assert.are.same({ "Oak", "Oak" }, { net:node(1).id, net:link(1).to })
    assert.is_nil(net:node(1).elevation)
  end)

  it("reads yEd's positions, bends, labels and groups", function()
    local net = parse(
      '<key id="g" for="node" yfiles.type="nodegraphics"/><key id="e" for="edge" yfiles.type="edgegraphics"/>',
      [[<node id="n0"><graph id="n0:"><node id="n0::n0"><data key="g"><y:ShapeNode xmlns:y="urn:y">
          <y:Geometry x="10" y="20" width="30" height="40"/><y:NodeLabel>Well<y:LabelModel/></y:NodeLabel>
        </y:ShapeNode></data></node></graph></node>
        <edge id="e0" source="n0::n0" target="n0::n0">
        <data key="e"><y:Path><y:Point x="1" y="2"/></y:Path></data></edge>]],
      "label"
    )
    assert.are.same({ 1, 1 }, { net:size() })
    assert.are.same({ 25, -40 }, { net:node("Well").x, net:node("Well").y })
    assert.are.same({ { 1, -2 } }, net:link("e0").vertices)
  end)

  it("reads OSMnx's text numbers and geometry, in either direction", function()
    local net = parse(
      key("x", "node", "x", "string")
        .. key("y", "node", "y", "string")
        .. key("g", "edge", "geometry", "string")
        .. key("c", "graph", "crs", "string")
        .. key("h", "edge", "highway", "string"),
      [[<data key="c">epsg:4326</data><node id="1"><data key="x">0</data><data key="y">50</data></node><node id="2"/>
        <edge source="1" target="2" id="0"><data key="g">LINESTRING (3 50, 2 51, 1 52, 0 50)</data>
        <data key="h">['a', 'b']</data></edge>]]
    )
    assert.are.same({ { 1, 52 }, { 2, 51 } }, net:link(1).vertices)
    assert.are.same({ highway = "['a', 'b']" }, net:link(1).attributes)
    assert.are.equal("degrees", net:options().map_units)
  end)

  it("keeps what does not fit a field, with one warning, and writes it back", function()
    local net = parse(
      key("t", "node", "type", "string") .. key("l", "edge", "length", "double") .. key("b", "edge", "lit", "boolean"),
      '<node id="a &amp; &lt;b&gt;"><data key="t">Hub</data></node><node id="b"/><hyperedge/>'
        .. '<edge source="b" target="b"><data key="l">0</data><data key="b">True</data></edge>'
    )
    assert.are.same({ type = "Hub" }, net:node("a & <b>").attributes)
    assert.are.same({ length = 0, lit = true }, net:link(1).attributes)
    assert.are.equal(1, #net:warnings())
    assert.are.same(
      networks.contents(net),
      networks.contents(dw.network.parse(net:serialize "graphml", { quiet = true }))
    )
  end)

  it("follows the real encoding", function()
    local body = graphml("", '<node id="\xe9"/>')
    local declared = '<?xml version="1.0" encoding="%s"?>\n'
    assert.are.equal("й", dw.network.parse(declared:format "windows-1251" .. body):node(1).id)
    assert.are.equal(
      "é",
      dw.network.parse("\xff\xfe" .. (declared:format "utf-8" .. body):gsub(".", "%0\0")):node(1).id
    )
  end)

  it("opens no file that the XML names, and expands no entity", function()
    local folder <close> = shell.folder()
    local secret, dtd = folder:write("secret", "hidden"), folder:write("x.dtd", '<!ENTITY e "hidden">')
    local body = graphml("", '<node id="a"><data key="k">&e;</data></node>')
    for _, doctype in ipairs {
      ('[<!ENTITY e SYSTEM "%s">]'):format(secret),
      '[<!ENTITY e "x">]',
      ('SYSTEM "%s"'):format(dtd),
    } do
      fixtures.assert_refused(
        function() dw.network.parse("<!DOCTYPE graphml " .. doctype .. ">" .. body) end,
        "(text):",
        "'e'"
      )
    end
    assert.are.equal(2, (dw.network.parse('<!DOCTYPE graphml SYSTEM "missing.dtd">' .. graphml("", NODES)):size()))
  end)

  it("refuses faults by line and word", function()
    for body, word in pairs {
      ['<edge source="a" target="z"/>'] = "'z'",
      ['<edge source="a"/>'] = "'target'",
      ['<node id="a"/>'] = "'a'",
      ['<node id="c"><data key="w">heavy</data></node>'] = "'heavy'",
      ['<node id="c"></edge>'] = "edge",
    } do
      fixtures.assert_refused(
        function() parse(key("w", "node", "weight", "double"), NODES .. "\n" .. body) end,
        "(text):5:",
        word
      )
    end
    fixtures.assert_refused(function() dw.network.parse("<graphml><graph>\n" .. NODES) end, ":2:", "breaks off")
    fixtures.assert_refused(function() dw.network.parse '<?xml version="1.0"?><html/>' end, "'html'")
    fixtures.assert_refused(function() parse(key("f", "graph", "dowser_format", "long", 2), NODES) end, "later Dowser")
  end)
end)
