-- A system's state, from the forms in which users give it.
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local systems = require "dowser.gramian.system"

local departures = {}

---A value for every state, in order; or some states by site or label, each with the amount `by`, and the rest 0.
---@alias dowser.Departures dowser.Matrix|number[]|{ kind?: string, id?: string, state?: dowser.Label, by: number }[]

---@param where string
---@param size integer
---@param column dowser.Matrix
---@return dowser.Matrix
local function checked_column(where, size, column)
  local height, width = column:size()
  if height ~= size or width ~= 1 then
    options.fail("%s: the state must be a column of %d numbers, not %d by %d", where, size, height, width)
  end
  return column
end

---@param system dowser.LinearSystem
---@param where string
---@param given any dowser.Departures, if it is right
---@return dowser.Matrix column
function departures.column(system, where, given)
  options.expect(where, "the state", given, "table|Matrix")
  local parts = systems.scaled(system)
  if type(given) ~= "table" or type(given[1]) == "number" then
    return checked_column(where, parts.size, matrix.new(given))
  end
  if #given == 0 and next(given) then options.fail("%s: the state must be a list", where) end
  local column = matrix.zeros(parts.size, 1)
  for i, change in ipairs(given) do
    options.expect(where, "each change", change, "table")
    options.expect(where, "each change's `by`", change.by, "number")
    local reading = parts.read(change.state or { kind = change.kind, id = change.id })
    if #reading ~= 1 then options.fail("%s: change %d names no single state of the model", where, i) end
    column:set(reading[1][1], 1, change.by * reading[1][2])
  end
  return column
end

return departures
