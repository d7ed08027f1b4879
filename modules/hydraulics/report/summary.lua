-- A state or a simulation in a few lines.
local core = require "dowser.core.hydraulics"
local tables = require "dowser.table"
local text = require "dowser.base.text"

local summary = {}

local EXTREMES = { { "lowest pressure", "m at" }, { "highest pressure", "m at" }, { "largest flow", "L/s in" } }

---@alias dowser.RangeOf fun(what: "heads"|"flows", position: integer, id: string): number?, number?, integer?, integer?

---The extreme pressures and the largest flow, with where and when they were found.
---@param result dowser.HydraulicState|dowser.Simulation
---@param net dowser.Network
---@param heading string
---@param range_of dowser.RangeOf gives an element's least and greatest value, and their rows
---@return string
local function extremes(result, net, heading, range_of)
  local found, lines = {}, { heading }
  local function offer(name, score, value, place, row)
    if score > (found[name] and found[name].score or -math.huge) then
      found[name] = { score = score, value = value, place = place, row = row }
    end
  end
  local types, elevations = net:node_values "type", net:node_values "elevation"
  for node, id in ipairs(net:node_values "id") do
    local low, high, low_row, high_row = range_of("heads", node, id)
    if low and types[node] == "junction" then
      offer("lowest pressure", elevations[node] - low, low - elevations[node], id, low_row)
      offer("highest pressure", high - elevations[node], high - elevations[node], id, high_row)
    end
  end
  for link, id in ipairs(net:link_values "id") do
    local low, high, low_row, high_row = range_of("flows", link, id)
    local size = low and math.max(-low, high)
    if size then offer("largest flow", size, 1000 * math.abs(size), id, size == high and high_row or low_row) end
  end
  for _, line in ipairs(EXTREMES) do
    local best = found[line[1]]
    local time = best and result.times and result.times[2] and result.times[best.row]
    local when = time and ", at " .. tables.format_time(time) or ""
    lines[#lines + 1] = best and ("  %-18s%.2f %s %s%s"):format(line[1], best.value, line[2], best.place, when)
  end
  if #result.cut_off > 0 then
    lines[#lines + 1] = ("  %-18s%s"):format("cut off", text.list(result.cut_off, "and", 4))
  end
  return table.concat(lines, "\n")
end

---@param state dowser.HydraulicState
---@param net dowser.Network
---@return string
function summary.of_state(state, net)
  local heading = state.time and "the state at " .. tables.format_time(state.time) or "given flows"
  return extremes(state, net, heading, function(what, _, id) return state[what][id], state[what][id] end)
end

---@param run dowser.Simulation
---@param net dowser.Network
---@return string
function summary.of_run(run, net)
  local last = tables.format_time(run.times[#run.times])
  local heading = #run.times == 1 and "the state at 0:00"
    or ("results at %s up to %s"):format(text.count(#run.times, "time"), last)
  return extremes(run, net, heading, function(what, position)
    if run[what] then return core.range(run[what], position) end
  end)
end

return summary
