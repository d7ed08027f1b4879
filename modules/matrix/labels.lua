-- The names of a dense matrix's rows and columns.
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local labels = {}

---@alias dowser.Label string|number|dowser.Site

---@class dowser.Labels
---@field rows? dowser.Label[]
---@field columns? dowser.Label[]

-- Lists of labels are never changed once attached, so matrices share them.
local attached = setmetatable({}, { __mode = "k" })
local places = setmetatable({}, { __mode = "k" })
local frozen = setmetatable({}, { __mode = "k" })

labels.text = text.label

---@param m dowser.Matrix
---@return dowser.Label[]|nil rows
---@return dowser.Label[]|nil columns
function labels.of(m)
  local both = attached[m] or {}
  return both.rows, both.columns
end

---@param m dowser.Matrix
---@param rows dowser.Label[]|nil
---@param columns dowser.Label[]|nil
---@return dowser.Matrix m
function labels.attach(m, rows, columns)
  attached[m] = (rows or columns) and { rows = rows, columns = columns }
  return m
end

---@param list dowser.Label[]|nil
---@return dowser.Label[]|nil
function labels.copy(list) return list and table.move(list, 1, #list, 1, {}) end

---A list to attach in place of the caller's own. While that stays the same it is the same list, so that the
---results of many runs share one index.
---@param list dowser.Label[]
---@return dowser.Label[]
function labels.frozen(list)
  local last, same = frozen[list] or {}, 0
  while last[same + 1] ~= nil and last[same + 1] == list[same + 1] do
    same = same + 1
  end
  if same == #list and same == #last then return last end
  frozen[list] = labels.copy(list)
  return frozen[list]
end

---The labels at some places, or all of them.
---@param list dowser.Label[]|nil
---@param chosen integer[]|nil
---@return dowser.Label[]|nil
function labels.pick(list, chosen)
  if not (list and chosen) then return list end
  local picked = {}
  for i, place in ipairs(chosen) do
    picked[i] = list[place]
  end
  return picked
end

---The place of a row or column that is given by number or by label. Of equal labels, the first counts.
---@param m dowser.Matrix
---@param side "row"|"column"
---@param key integer|dowser.Label
---@return integer
function labels.place(m, side, key)
  if type(key) ~= "string" and type(key) ~= "table" then return key end
  local list, word = select(side == "row" and 1 or 2, labels.of(m)), labels.text(key)
  if not list then options.fail("the matrix has no %s labels, so no %s '%s'", side, side, word) end
  if not places[list] then
    places[list] = {}
    for i = #list, 1, -1 do
      places[list][labels.text(list[i])] = i
    end
  end
  return places[list][word] or options.fail("the matrix has no %s '%s'", side, word)
end

return labels
