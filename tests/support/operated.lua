-- Small networks with shut links, pumps and sources, and what can be observed in them, the slow and obvious way.
-- Sets of states are bit masks, with the links first.
local dw = require "dowser"
local fixtures = require "tests.support.fixtures"

local operated = {}

local KINDS = { "pipe", "pipe", "pipe", "pipe", "shut", "pump", "check valve", "valve", "timed" }
local TYPES = { "junction", "junction", "junction", "reservoir", "tank" }

-- A network, with the plain facts that it was made from.
function operated.random(seed, most_nodes, most_links)
  local random, case = fixtures.random(seed), { types = {}, links = {}, net = dw.network.new() }
  for node = 1, 1 + random(most_nodes - 1) do
    case.types[node] = TYPES[random(#TYPES)]
    case.net:add_node { id = "n" .. node, type = case.types[node] }
  end
  local controls = {}
  for link = 1, random(most_links) do
    local from, kind = random(#case.types), KINDS[random(#KINDS)]
    local to = (from + random(#case.types - 1) - 1) % #case.types + 1
    case.links[link] = { from, to, shut = kind == "shut", can_shut = kind ~= "pipe" }
    case.net:add_link {
      id = "e" .. link,
      from = "n" .. from,
      to = "n" .. to,
      type = (kind == "pump" or kind == "valve") and kind or "pipe",
      power = kind == "pump" and 1000 or nil,
      valve = kind == "valve" and "TCV" or nil,
      check_valve = kind == "check valve" or nil,
      status = (kind == "shut" or kind == "timed") and "closed" or nil,
    }
    controls[#controls + 1] = kind == "timed" and ("LINK e%d OPEN AT TIME 1"):format(link) or nil
  end
  case.net:set_controls(table.concat(controls, "\n"))
  case.size = #case.links + #case.types
  return case
end

local function bit(state) return 1 << state - 1 end

local function supplied(case, through_shut)
  local reached = {}
  for node, type in ipairs(case.types) do
    reached[node] = type ~= "junction"
  end
  for _ in ipairs(case.types) do
    for _, link in ipairs(case.links) do
      if (through_shut or not link.shut) and reached[link[1]] ~= reached[link[2]] then
        reached[link[1]], reached[link[2]] = true, true
      end
    end
  end
  return reached
end

-- The states of the model, those that are measured already, and the links that may be shut.
local function model_of(case, opts)
  local present, measured, switched = 0, 0, 0
  local drawn, fed = supplied(case, true), supplied(case, false)
  local function stays(node) return opts.as_drawn or fed[node] or not drawn[node] end
  for node, type in ipairs(case.types) do
    local head = bit(#case.links + node)
    if stays(node) and not (opts.known_sources and type == "reservoir") then present = present | head end
    if opts.known_sources and type == "tank" then measured = measured | head end
  end
  for state, link in ipairs(case.links) do
    if stays(link[1]) and (opts.as_drawn or not link.shut) then present = present | bit(state) end
    if opts.any_status and link.can_shut then switched = switched | bit(state) & present end
  end
  return present, measured, switched
end

-- A black state with one white neighbour turns it black.
local function left_white(neighbours, present, black)
  local white = present & ~black
  repeat
    local before = white
    for state, around in ipairs(neighbours) do
      local open = around & white
      if bit(state) & present & ~white ~= 0 and open & open - 1 == 0 then white = white & ~open end
    end
  until white == before
  return white
end

-- A function from sensors to the states that stay dark under some status, or with just the links in `shut` shut;
-- and the sites on which a sensor tells something.
function operated.darkness(case, opts)
  local present, measured, switched = model_of(case, opts)
  local neighbours = {}
  for state = 1, case.size do
    neighbours[state] = 0
  end
  for state, link in ipairs(case.links) do
    for side = 1, 2 do
      local head = #case.links + link[side]
      neighbours[state], neighbours[head] = neighbours[state] | bit(head), neighbours[head] | bit(state)
    end
  end
  return function(sensors, shut)
    if shut then return left_white(neighbours, present & ~shut, sensors | measured) end
    local dark, subset = 0, 0
    repeat
      dark = dark | left_white(neighbours, present & ~subset, sensors | measured)
      subset = subset - switched & switched
    until subset == 0
    return dark
  end, present & ~measured
end

-- By set of sensors within `useful`, whether it observes everything.
function operated.verdicts(dark, useful)
  local holds, set = {}, 0
  repeat
    holds[set] = holds[set & set - 1] or dark(set) == 0
    set = set - useful & useful
  until set == 0
  return holds
end

function operated.survives(holds, set)
  local rest = set
  while rest ~= 0 and holds[set & ~(rest & -rest)] do
    rest = rest & rest - 1
  end
  return rest == 0 and holds[set]
end

return operated
