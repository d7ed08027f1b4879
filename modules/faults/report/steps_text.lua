-- The steps as JSON and as CSV, a batch at a time, without making a table for each.
local core = require "dowser.core.faults"
local numbering = require "dowser.faults.numbering"
local tables = require "dowser.table"

local steps_text = {}

local HOUR, DAY = 3600, 86400
local BATCH = 1000 -- ranges, which make a piece of text that stays in the cache

---Each time is written in two parts that recur: the date and the clock, or the hours and the rest.
---@param readings dowser.Readings
---@return fun(first: integer, last: integer): string[] parts two for each time
local function time_parts(readings)
  local dated, times, offsets = readings.kind == "date", readings.times, readings.offsets
  local period, pattern = dated and DAY or HOUR, dated and "^(.*T)(.*)$" or "^(.-)(:.*)$"
  local parts, tails, head, head_key = {}, {}, nil, nil
  return function(first, last)
    for i = first, last do
      local offset = offsets and offsets[i] or 0
      local clock = (times[i] + 0.5) // 1 + offset
      local tail_key = clock % period + offset * period
      if clock // period ~= head_key or not tails[tail_key] then
        head_key, head, tails[tail_key] = clock // period, readings:format(times[i]):match(pattern)
      end
      parts[2 * (i - first) + 1], parts[2 * (i - first) + 2] = head, tails[tail_key]
    end
    return parts
  end
end

---@param data dowser.Ranges
---@param label fun(fault: dowser.Fault): string
---@param order integer[]
---@return fun(first: integer, gap?: string): string, integer batch gives the text of steps, and the last of them
local function batches(data, label, order)
  local labels, parts = {}, time_parts(data.residuals)
  for number = 1, #data.zones.names + #data.zones.meters do
    labels[number] = label(numbering.fault(data.zones, number))
  end
  local steps = math.max(1, BATCH // #labels)
  return function(first, gap)
    local last = math.min(first + steps - 1, #data.residuals.times)
    return core.steps_text(data.ranges, labels, order, first, last, parts(first, last), gap), last
  end
end

---What the JSON writer wants of a list that writes its own items.
---@param data dowser.Ranges
---@return fun(first: integer, gap: string): string, integer
function steps_text.json(data)
  local batch
  local function start()
    local order, names = {}, {}
    for i, number in ipairs(data.unknowns) do
      order[i], names[number] = number, numbering.fault(data.zones, number).id
    end
    table.sort(order, function(a, b) return names[a] < names[b] or names[a] == names[b] and a < b end)
    return batches(data, function(fault) return tables.json(fault.id):sub(1, -2) end, order)
  end
  return function(first, gap)
    batch = batch or start()
    return batch(first, gap)
  end
end

---@param data dowser.Ranges
---@param put fun(piece: string)
function steps_text.csv(data, put)
  local function cells(fault) return "," .. tables.csv({ fault }, { "kind", "id" }):match "\n(.*)\n$" .. "," end
  local batch, last = batches(data, cells, data.unknowns), 0
  put "time,kind,id,min,max,status\n"
  while last < #data.residuals.times do
    local piece
    piece, last = batch(last + 1)
    put(piece)
  end
end

return steps_text
