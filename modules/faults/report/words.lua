-- Numbers, times and tables as the summaries write them.
local inspect = require "dowser.base.inspect"
local text = require "dowser.base.text"

local words = {}

-- The most rows of a table.
words.LISTED = 30

---@param value number
---@return string
function words.rounded(value)
  return math.abs(value) >= 100 and text.grouped(value) or ("%.3g"):format(value + 0.0)
end

---@param time string
---@param daily boolean leave out midnight
---@return string
function words.brief(time, daily)
  local day, clock, rest = time:match "^(.*)T(%d+:%d+):00(.*)$"
  return not day and time or daily and clock == "00:00" and day or day .. " " .. clock .. rest
end

---@param heading string
---@param rows table records with their `columns`
---@param lines string[]
function words.add_table(heading, rows, lines)
  lines[#lines + 1] = "\n" .. heading
  for _, line in ipairs(text.lines(assert(inspect.records(rows)))) do
    lines[#lines + 1] = "  " .. line
  end
end

return words
