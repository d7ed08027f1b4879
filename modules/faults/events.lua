-- Thresholds from the noise, and the events that go beyond them.
local core = require "dowser.core.faults"
local numbering = require "dowser.faults.numbering"

local finding = {}

local FEWEST_CHANGES = 30
local DOUBT = 3.4 -- three standard errors of the logarithm of the noise, times the root of the number of values

---The unknowns that touch each zone: its leak, then its meters' faults.
---@param zones dowser.Zones
---@return integer[][]
local function unknowns_by_zone(zones)
  local touching = {}
  for number = 1, #zones.names + #zones.meters do
    for _, zone in ipairs(numbering.ends(zones, number)) do
      touching[zone] = touching[zone] or {}
      table.insert(touching[zone], number)
    end
  end
  touching[#zones.names + 1] = {}
  return touching
end

---Without training, the noise shows in the changes from step to step, if there are enough of them.
---@param residuals number[]
---@return number[]
function finding.changes(residuals)
  local changes = {}
  for i = 2, #residuals > FEWEST_CHANGES and math.min(#residuals, 10000) or 0 do
    local before, after = residuals[i - 1], residuals[i]
    changes[i - 1] = type(before) == "number" and type(after) == "number" and (after - before) / 2 ^ 0.5
  end
  return changes
end

---The noise of each zone's balance (what flows in, less what flows out), then that of each meter.
---@param zones dowser.Zones
---@param sample fun(meter: string): number[] its residuals in quiet times
---@param floors table<string, number>
---@return number[] noises by unknown
local function noises_of(zones, sample, floors)
  local noises = {}
  for zone, numbers in ipairs(unknowns_by_zone(zones)) do
    local balance, squares, floor = {}, 0, 0
    for k = 2, #numbers do
      local name, sign = numbering.fault(zones, numbers[k]).id, numbering.ends(zones, numbers[k])[1] == zone and 1 or -1
      local residuals = sample(name)
      for i, residual in ipairs(residuals) do
        balance[i] = (balance[i] or 0) + sign * (residual or 0 / 0)
      end
      noises[numbers[k]] = math.max(core.noise(residuals) or 0, floors[name] or 0)
      squares, floor = squares + noises[numbers[k]] ^ 2, floor + (floors[name] or 0)
    end
    if zone <= #zones.names then noises[zone] = math.max(core.noise(balance) or squares ^ 0.5, floor) end
  end
  return noises
end

---A few windows can agree by chance. Their noise is raised to what the single readings alone would cause, as far as
---chance allows: errors that cancel within a window, as a pump's early start does, cause less.
---@param zones dowser.Zones
---@param noises number[] by unknown
---@param prepared dowser.Prepared
local function allow_for_chance(zones, noises, prepared)
  local any = next(prepared.singles)
  if not any then return end
  local independent = #prepared.training[any] / 2 -- the halves mirror each other's errors
  local least = noises_of(zones, function(meter) return prepared.singles[meter] or {} end, {})
  for number, noise in ipairs(noises) do
    noises[number] = math.max(noise, math.min(least[number], noise * math.exp(DOUBT / math.sqrt(independent))))
  end
end

---A leak shows in its zone's balance. A meter that reads low shows in its own residual. One that reads high looks
---like a leak, and only the balance upstream can show that it is not. A leak is below zero only where it stands for
---a meter's fault.
---@param zones dowser.Zones
---@param sample fun(meter: string): number[]
---@param prepared dowser.Prepared
---@param sigmas number
---@return number[][] thresholds { below zero, above zero } by unknown
function finding.thresholds(zones, sample, prepared, sigmas)
  local noises, thresholds, count = noises_of(zones, sample, prepared.floors), {}, #zones.names
  allow_for_chance(zones, noises, prepared)
  for number, noise in ipairs(noises) do
    local zone, upstream = table.unpack(numbering.ends(zones, number))
    thresholds[number] = { -sigmas * noise, sigmas * math.max(noise, upstream <= count and noises[upstream] or 0) }
    if zone <= count then thresholds[zone][1] = math.min(thresholds[zone][1], -sigmas * noise) end
  end
  return thresholds
end

---The other unknowns that could take an event's place at its peak: those that trade off with it among the least
---solutions, meters that cannot be checked, and a meter whose fault would be lost in the noise upstream.
---@param data dowser.Ranges
---@param found table the core's event
---@param touching integer[][]
---@param thresholds number[][]
---@return integer[]
local function rivals_of(data, found, touching, thresholds)
  local zones, rivals, seen, visited = data.zones, {}, { [found.unknown] = true }, {}
  local low, high = core.range(data.ranges, found.peak, found.unknown)
  local open = not found.certain or high - low > math.abs(high + low) / 4
  local queue, is_leak = { found.unknown }, found.unknown <= #zones.names
  for place, reached in ipairs((open or is_leak) and queue or {}) do
    for _, zone in ipairs(numbering.ends(zones, reached)) do
      for _, number in ipairs(visited[zone] and {} or touching[zone]) do
        local least, most, standing = core.range(data.ranges, found.peak, number)
        local trades = open and most - least >= (high - low) / 2 and most > least
        local own = is_leak and place == 1
        local feeds = own and standing == "estimated" and numbering.ends(zones, number)[1] == zone
        local hidden = own and standing == "unchecked" or feeds and high < thresholds[number][2]
        if not seen[number] and (trades or hidden or open and standing == "missing") then
          seen[number], queue[#queue + 1] = true, (trades or standing == "missing") and number or nil
          rivals[#rivals + 1] = standing ~= "missing" and number or nil
        end
      end
      visited[zone] = true
    end
  end
  table.sort(rivals)
  return rivals
end

---@class dowser.Event
---@field kind "leak"|"fault"
---@field zone string that leaks, or that the faulty meter feeds
---@field meter? string of a fault
---@field start string
---@field end string the first time after it
---@field ongoing boolean it lasts to the end of the readings
---@field size number[] the mean of its ranges, { min, max }
---@field volume number[] water lost, or for a fault the water misread, { min, max }
---@field certain boolean every least explanation has it
---@field propagated boolean its zone was merged with others for some of the time
---@field drifting boolean a fault that grows steadily
---@field alternatives dowser.Fault[] what it cannot be told from

---@param data dowser.Ranges
---@param thresholds number[][]
---@param per_second number the volume that a unit of flow brings in a second
---@return dowser.Event[]
function finding.events(data, thresholds, per_second)
  local zones, residuals, limits, durations = data.zones, data.residuals, {}, {}
  for number, threshold in ipairs(thresholds) do
    limits[2 * number - 1], limits[2 * number] = threshold[1], threshold[2]
  end
  for i, time in ipairs(residuals.times) do
    durations[i] = (data.ends[i] - time) * per_second
  end
  local events, touching = core.events(data.ranges, zones.graph, limits, durations), unknowns_by_zone(zones)
  table.sort(events, function(a, b)
    if a.first ~= b.first then return a.first < b.first end
    return 2 * a.unknown + a.sign / 2 < 2 * b.unknown + b.sign / 2
  end)
  local faults = {} -- shared, as each event around a hub may have all the others for alternatives
  for i, found in ipairs(events) do
    local meter, alternatives = zones.meters[found.unknown - #zones.names], {}
    for k, number in ipairs(rivals_of(data, found, touching, thresholds)) do
      faults[number] = faults[number] or numbering.fault(zones, number)
      alternatives[k] = faults[number]
    end
    events[i] = {
      kind = meter and "fault" or "leak",
      zone = meter and meter.zone or zones.names[found.unknown],
      meter = meter and meter.meter,
      start = residuals:format(residuals.times[found.first]),
      ["end"] = residuals:format(data.ends[found.last]),
      ongoing = found.last == #residuals.times,
      size = found.size,
      volume = found.volume,
      certain = found.certain,
      propagated = found.propagated,
      drifting = meter ~= nil and found.trending,
      alternatives = alternatives,
    }
  end
  return events
end

return finding
