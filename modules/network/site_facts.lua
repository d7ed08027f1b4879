-- What a cost function gets to know of each site.
local graph = require "dowser.graph"
local options = require "dowser.base.options"
local site_lists = require "dowser.network.site_lists"
local tables = require "dowser.table"

---@class dowser.SiteFacts
---@field kind "pressure"|"flow"|"state" the last for a pattern, which has only the fields down to pagerank
---@field id string
---@field state integer its number in the pattern
---@field degree integer the number of other states in its equation; for a node, its number of links
---@field out_degree integer the entries in its row of A that are not 0
---@field in_degree integer the same for its column
---@field pagerank number along the edges from each state to those in its row
---@field type string junction, reservoir, tank, pipe, pump or valve
---@field diameter? number m; for a node or a pump, that of the widest link that touches it
---@field length? number m; 0 for all but pipes
---@field elevation? number m; for a link, the mean of its ends
---@field demand number m³/s; 0 for all but junctions
---@field x? number for a link, halfway between its ends
---@field y? number
---@field tag? string

local site_facts = {}

local FLAGS = { ["true"] = true, ["false"] = false }

---@param a number|nil
---@param b number|nil
---@return number|nil
local function mean(a, b) return a and b and (a + b) / 2 end

---@param a number|nil
---@param b number|nil
---@return number|nil
local function larger(a, b) return a and b and math.max(a, b) or a or b end

---@param element dowser.Node|dowser.Link
---@param kind string
---@return table
local function site_of(element, kind)
  local site = options.merge(element.attributes, element)
  site.kind, site.demand, site.attributes = kind, element.demand or 0, nil
  if element.type ~= "pipe" then site.length = 0 end
  return site
end

---@param net dowser.Network
---@return table sites by state
local function network_sites(net)
  local list, nodes, widest, widest_of_all = {}, {}, {}, nil
  for link in net:links() do
    list[#list + 1] = site_of(link, "flow")
    widest[link.from], widest[link.to] =
      larger(widest[link.from], link.diameter), larger(widest[link.to], link.diameter)
    widest_of_all = larger(widest_of_all, link.diameter)
  end
  for node in net:nodes() do
    local site = site_of(node, "pressure")
    site.diameter = widest[node.id] or widest_of_all
    list[#list + 1], nodes[node.id] = site, site
  end
  for state = 1, select(2, net:size()) do
    local site = list[state]
    local from, to = nodes[site.from], nodes[site.to]
    site.elevation, site.x, site.y = mean(from.elevation, to.elevation), mean(from.x, to.x), mean(from.y, to.y)
    if site.type == "pump" then site.diameter = larger(widest[site.from], widest[site.to]) or widest_of_all end
  end
  return list
end

---A column is read as numbers if all its filled cells are numbers.
---@param sheet dowser.Csv
---@param column string
---@return (string|number|boolean|nil)[]
local function column_values(sheet, column)
  local words, flags, counts, misfit = {}, {}, { number = 0, flag = 0, text = 0 }, nil
  for i, row in ipairs(sheet.rows) do
    local word = row[column]
    words[i], flags[i] = word ~= "" and word or nil, FLAGS[word:lower()]
    local kind = tables.is_number(word) and "number" or flags[i] ~= nil and "flag"
    kind = kind or not tables.is_gap(word) and "text"
    if kind then
      counts[kind], misfit = counts[kind] + 1, misfit or kind ~= "number" and i
    end
  end
  if counts.flag > 0 and counts.number + counts.text == 0 then return flags end
  if misfit and counts.number > counts.flag + counts.text then
    local warning = "%s:%d: warning: '%s' is not a number, so the whole column '%s' is taken as text"
    options.warn { warning:format(sheet.path, sheet.lines[misfit], words[misfit], column) }
  end
  if misfit or counts.number == 0 then return words end
  for i, number in ipairs(tables.numbers(sheet, column)) do
    words[i] = number or nil
  end
  return words
end

---@param list table[]
---@param subject dowser.Sited
---@param path string
---@param encoding? string
local function join(list, subject, path, encoding)
  local sheet = tables.read_csv(path, { columns = { "kind", "id" }, encoding = encoding })
  local states = site_lists.row_states(subject, sheet)
  for _, column in ipairs(sheet.columns) do
    if column ~= "kind" and column ~= "id" and column ~= "state" then
      for i, value in pairs(column_values(sheet, column)) do
        list[states[i]][column] = value
      end
    end
  end
end

---@class dowser.SitesOptions
---@field join? string|string[] CSV files with the columns kind and id, whose other columns the sites get too
---@field encoding? string of those files, if it is neither Unicode nor Windows-1252

---The places in A that are not 0, row by row.
---@param subject dowser.Sited
---@return integer[][] entries each { row, column }
local function couplings(subject)
  local net = site_lists.network(subject)
  local entries = {}
  if not net then
    ---@cast subject dowser.Pattern
    for row, column in subject:entries() do
      entries[#entries + 1] = { row, column }
    end
    return entries
  end
  local nodes, links = net:size()
  local from, to = net:graph():ends()
  local links_at = {}
  for node = 1, nodes do
    links_at[node] = {}
  end
  for link = 1, links do
    entries[#entries + 1] = { link, link }
    if from[link] ~= to[link] then
      for _, node in ipairs { math.min(from[link], to[link]), math.max(from[link], to[link]) } do
        entries[#entries + 1] = { link, links + node }
        table.insert(links_at[node], link)
      end
    end
  end
  for node = 1, nodes do
    for _, link in ipairs(links_at[node]) do
      entries[#entries + 1] = { links + node, link }
    end
    entries[#entries + 1] = { links + node, links + node }
  end
  return entries
end

---Every site, by state, with all that is known of it. A network's sites also have their element's other
---fields and its attributes, and the list has the network as `network`; or else the pattern as `pattern`.
---@param subject dowser.Network|dowser.Pattern
---@param opts? dowser.SitesOptions
---@return dowser.SiteFacts[]
function site_facts.site_facts(subject, opts)
  options.expect("site_facts", "the first argument", subject, "Network|Pattern")
  opts = options.check("site_facts", opts, { join = "string|table", encoding = "string" })
  local net = site_lists.network(subject)
  local count = site_lists.count(subject)
  local list = net and network_sites(net) or {}
  local entries = couplings(subject)
  local ranks = graph.pagerank(graph.new(count, entries), { directed = true })
  for state = 1, count do
    local site = list[state] or { kind = "state", id = tostring(state) }
    site.state, site.pagerank = state, ranks[state]
    site.degree, site.in_degree, site.out_degree = 0, 0, 0
    list[state] = site
  end
  for _, entry in ipairs(entries) do
    local row, column = list[entry[1]], list[entry[2]]
    if row ~= column then row.degree = row.degree + 1 end
    row.out_degree = row.out_degree + 1
    column.in_degree = column.in_degree + 1
  end
  local paths = type(opts.join) == "table" and opts.join or { opts.join }
  ---@cast paths string[]
  for _, path in ipairs(paths) do
    join(list, subject, path, opts.encoding)
  end
  list[net and "network" or "pattern"] = subject
  return list
end

return site_facts
