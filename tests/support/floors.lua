-- Finds what breaks the layout in docs/architecture.md. Run alone, it prints that:
-- build/dowser -e 'print(table.concat(dofile("tests/support/floors.lua").faults(), "\n"))'
local text = require "dowser.base.text"

local floors = {}

-- A module may use those with a lower number.
floors.LEVELS = {
  base = 0,
  table = 1.1,
  matrix = 1.2,
  graph = 1.3,
  network = 2,
  frame = 2,
  plot = 2,
  hydraulics = 3,
  pattern = 3,
  readings = 3,
  placement = 4,
  gramian = 4,
  gft = 4,
  faults = 4,
  estimate = 4,
  loggers = 5,
  locate = 5,
  notebook = 6,
}

-- The text of each source file of the modules, by path.
function floors.sources()
  local listing <close> = assert(io.popen "find modules -mindepth 2 -name '*.lua' -o -mindepth 2 -name '*.[ch]'")
  local sources = {}
  for path in listing:lines() do
    local file <close> = assert(io.open(path))
    sources[path] = file:read "a"
  end
  return sources
end

-- What a file uses, as { module, name, path, public }.
local function uses(path, source, sources)
  local found = {}
  if not path:find "%.lua$" then
    for name, module in source:gmatch '#include "((%w+)/[^"]*)"' do
      found[#found + 1] = { module = module, name = name, path = "modules/" .. name, public = true }
    end
    return found
  end
  for name in source:gmatch 'require[ (]*"(dowser[%w_.]*)"' do
    local module = name:match "^dowser%.core%.(%w+)" or name:match "^dowser%.(%w+)" or "dowser"
    local stem = "modules" .. name:sub(#"dowser" + 1):gsub("%.", "/")
    local used = sources[stem .. ".lua"] and stem .. ".lua" or stem .. "/init.lua"
    if module ~= "data" then
      found[#found + 1] = { module = module, name = name, path = used, public = name == "dowser." .. module }
    end
  end
  return found
end

-- Why a file may not use this, or nil.
local function objection(path, use)
  local own = path:match "^modules/(%w+)"
  if use.module == own or use.module == "base" then return nil end
  if (floors.LEVELS[use.module] or math.huge) >= floors.LEVELS[own] then return "which is not on a lower floor" end
  if not use.public then return "which is private" end
  if use.module == "plot" and not path:find "report" then return "but is no report" end
end

-- A C file and its header count as one.
local function unit(path) return (path:gsub("%.h$", ".c")) end

-- Each circle that a depth-first walk closes.
local function circles(edges)
  local found, done, trail, place = {}, {}, {}, {}
  local function visit(path)
    if place[path] then found[#found + 1] = "a circle: " .. table.concat(trail, " -> ", place[path]) end
    if place[path] or done[path] then return end
    trail[#trail + 1] = path
    place[path] = #trail
    for _, used in ipairs(edges[path] or {}) do
      visit(used)
    end
    trail[#trail], place[path], done[path] = nil, nil, true
  end
  for _, path in ipairs(text.sorted_keys(edges)) do
    visit(path)
  end
  return found
end

-- The circles of calls between the compiled files of the modules, whose objects are in `folder`.
function floors.call_circles(folder, sources)
  local objects, homes, needs, edges = {}, {}, {}, {}
  for path in pairs(sources) do
    objects[#objects + 1] = path:find "%.c$" and folder .. "/" .. path:gsub("c$", "o") or nil
  end
  local listing <close> = assert(io.popen("nm -A -P -g " .. table.concat(objects, " ")))
  for object, symbol, kind in listing:read("a"):gmatch "(modules/[%w_/]+)%.o: (dw_%S+) (%a)" do
    edges[object] = {}
    if kind == "U" then needs[#needs + 1] = { object, symbol } end
    if kind ~= "U" then homes[symbol] = object end
  end
  assert(next(homes), "no objects were found in " .. folder)
  for _, need in ipairs(needs) do
    table.insert(edges[need[1]], homes[need[2]])
  end
  return circles(edges)
end

function floors.faults(sources)
  sources = sources or floors.sources()
  local faults, edges = {}, {}
  for _, path in ipairs(text.sorted_keys(sources)) do
    assert(floors.LEVELS[path:match "^modules/(%w+)"], path .. " is on no floor")
    edges[unit(path)] = edges[unit(path)] or {}
    for _, use in ipairs(uses(path, sources[path], sources)) do
      local why = objection(path, use)
      faults[#faults + 1] = why and ("%s uses %s, %s"):format(path, use.name, why)
      if unit(use.path) ~= unit(path) then table.insert(edges[unit(path)], unit(use.path)) end
    end
    local has_lua = sources[path]:find "#include <lua%.h>" or sources[path]:find '#include "%w+/bind%.h"'
    if has_lua and not path:find "bind" then
      faults[#faults + 1] = path .. " is a core, but includes Lua"
    end
  end
  local found = circles(edges)
  return table.move(found, 1, #found, #faults + 1, faults)
end

return floors
