-- The sensors that disagree with all the others, and the links that behave as if shut or throttled.
local numbers = require "dowser.estimate.numbers"

local suspects = {}

local CLEAR = 4 -- deviations
local LEAST_OFFSET, LEAST_DRIFT, LEAST_SCATTER, LEAST_LOSS = 0.1, 0.1, 0.1, 0.05 -- m
local LEAST_GAIN = 0.1
local PERIODS, FEWEST_IN_PERIOD = 6, 3
local SHORTER, FEWEST_IN_ENDING, DAY = 4, 12, 86400 -- each stretch at the end is so much shorter, but a day at least
local SHUT_FLOW = 0.15 -- of what the model would pass
local CERTAIN = 10 -- the strength of what needs no statistics

---@class dowser.Suspect: dowser.Site
---@field cause "offset"|"swapped"|"drift"|"erratic"|"stuck"|"no pressure"|"gain"|"shut"|"throttled"
---@field strength number how many deviations it stands out by
---@field evidence string in words
---@field column? string a sensor's name in the readings
---@field size number m of offset, drift, scatter or head loss; a meter's excess as a share; or a count of readings
---@field deviation? number of that size
---@field other? string the node whose tag it seems to bear
---@field since? string the first such reading
---@field flow? number m³/s that a link passes by the readings
---@field modelled_flow? number m³/s that it would pass by the model

---@param sensor dowser.FitSensor
---@param cause string
---@param strength number
---@param size number
---@return dowser.Suspect
local function of_sensor(sensor, cause, strength, size)
  return { kind = sensor.kind, id = sensor.id, column = sensor.column, cause = cause, strength = strength, size = size }
end

---@param work dowser.FitWork
---@return table<integer, dowser.Suspect> by sensor
local function biased(work)
  local found = {}
  for s, sensor in ipairs(work.sensors) do
    local is_flow = sensor.kind == "flow"
    local bias = work.found[is_flow and "gain" or "offset"][s]
    local usual = work.priors[is_flow and "gain" or "offset"] or 0
    local strength = bias and math.abs(bias.value) / math.sqrt(bias.deviation ^ 2 + usual ^ 2) or 0
    if bias and strength > CLEAR and math.abs(bias.value) > (is_flow and LEAST_GAIN or LEAST_OFFSET) then
      found[s] = of_sensor(sensor, is_flow and "gain" or "offset", strength, bias.value)
      found[s].deviation = bias.deviation
    end
  end
  return found
end

---@class dowser.LoggerCourse how a logger stands against the others through time
---@field sensor integer
---@field periods number[] its median in each
---@field ends number[] the same in the last period, and in ever shorter stretches at its end
---@field scatter number within periods

---@param sensor integer
---@param surprises number[]
---@param endings integer how many stretches to take at the end
---@return dowser.LoggerCourse|nil course nil with too few readings
local function course_of(sensor, surprises, endings)
  local read, periods, ends, scatter = {}, {}, {}, {}
  for _, value in ipairs(surprises) do
    read[#read + 1] = value == value and value or nil
  end
  if #read < PERIODS * FEWEST_IN_PERIOD then return nil end
  for period = 1, PERIODS do
    local part = table.move(read, (period - 1) * #read // PERIODS + 1, period * #read // PERIODS, 1, {})
    periods[period] = numbers.median(part)
    scatter[period] = (numbers.quantile(part, 0.84) - numbers.quantile(part, 0.16)) / 2
  end
  for ending = 1, endings do
    local count = math.max(math.ceil(#read / PERIODS / SHORTER ^ (ending - 1)), FEWEST_IN_PERIOD)
    ends[ending] = numbers.median(table.move(read, #read - count + 1, #read, 1, {}))
  end
  return { sensor = sensor, periods = periods, ends = ends, scatter = numbers.median(scatter) }
end

---@param work dowser.FitWork
---@param fitted table
---@param rows integer[] that were fitted
---@return dowser.LoggerCourse[]
local function logger_courses(work, fitted, rows)
  local times, endings, courses = work.series.times, 1, {}
  local span = times[rows[#rows]] - times[rows[1]]
  while math.min(span / DAY, #rows / FEWEST_IN_ENDING) / PERIODS >= SHORTER ^ endings do
    endings = endings + 1
  end
  for s, sensor in ipairs(work.sensors) do
    courses[#courses + 1] = sensor.kind == "pressure" and course_of(s, fitted.surprise:column(s), endings) or nil
  end
  return courses
end

---How far the loggers usually move from each period to each stretch at the end.
---@param courses dowser.LoggerCourse[]
---@return number[][] by stretch and period
local function usual_moves(courses)
  local usual = {}
  for ending in ipairs(courses[1].ends) do
    usual[ending] = {}
    for period = 1, PERIODS - 1 do
      local moves = {}
      for i, course in ipairs(courses) do
        moves[i] = math.abs(course.ends[ending] - course.periods[period])
      end
      usual[ending][period] = numbers.median(moves)
    end
  end
  return usual
end

---How far a logger ends from where it began. That is judged from the period since which it stands out most, so that a
---leak which moved all the loggers earlier does not hide it.
---@param course dowser.LoggerCourse
---@param usual number[][]
---@param least number m that it resolves
---@return number strength 0 if it has not moved
---@return number change
local function drift_of(course, usual, least)
  local strength, change = 0, 0
  for ending, last in ipairs(course.ends) do
    local whole = last - course.periods[1]
    for period, others in ipairs(usual[ending]) do
      local moved = math.min(math.abs(whole), (last - course.periods[period]) * (whole < 0 and -1 or 1))
      local clarity = moved / math.sqrt((2 * others) ^ 2 + course.scatter ^ 2 / 2 + least ^ 2)
      if moved > LEAST_DRIFT and clarity > strength then
        strength, change = clarity, whole
      end
    end
  end
  return strength, change
end

---@param work dowser.FitWork
---@param courses dowser.LoggerCourse[]
---@param found table<integer, dowser.Suspect>
local function add_unsteady(work, courses, found)
  if not courses[1] then return end
  local scatters = {}
  for i, course in ipairs(courses) do
    scatters[i] = course.scatter
  end
  local usual, usual_scatter = usual_moves(courses), numbers.median(scatters)
  for _, course in ipairs(courses) do
    local s, sensor = course.sensor, work.sensors[course.sensor]
    local drift, change = drift_of(course, usual, sensor.least)
    local noise = sensor.noise / math.max(work.priors.noise, usual_scatter) / 2
    if drift > CLEAR then
      local offset = found[s] and math.abs(found[s].size) or 0
      if offset < 2 * math.abs(change) then found[s] = of_sensor(sensor, "drift", drift, change) end
    elseif not found[s] and noise > CLEAR and sensor.noise > LEAST_SCATTER then
      found[s] = of_sensor(sensor, "erratic", noise, sensor.noise)
    end
  end
end

---The links that the fit has found at fault.
---@param work dowser.FitWork
---@return integer[]
function suspects.links(work)
  local links = {}
  for link in ipairs(work.model.link_ids) do
    local finding = work.found.friction[link] or work.found.throttle[link]
    if finding and finding.evidence and finding.value > 0 then table.insert(links, link) end
  end
  return links
end

---The mean sizes of a link's flow and head loss.
---@param work dowser.FitWork
---@param link integer
---@param column fun(state: integer): number[]
---@return number flow
---@return number loss
local function passage(work, link, column)
  local links, model = #work.model.link_ids, work.model
  local losses = numbers.sizes(column(links + model.from[link]), column(links + model.to[link]))
  return numbers.mean(numbers.sizes(column(link))), numbers.mean(losses)
end

---The states that `find` reads.
---@param work dowser.FitWork
---@return integer[]
function suspects.states(work)
  local states, links = {}, #work.model.link_ids
  for _, link in ipairs(suspects.links(work)) do
    table.move({ link, links + work.model.from[link], links + work.model.to[link] }, 1, 3, #states + 1, states)
  end
  return states
end

---@param work dowser.FitWork
---@param fitted table what the core gave for some times
---@param rows integer[] those times
---@param column fun(state: integer): number[] the values there, of suspects.states at least
---@return dowser.Suspect[] the strongest first
function suspects.find(work, fitted, rows, column)
  local by_sensor, list = biased(work), {}
  add_unsteady(work, logger_courses(work, fitted, rows), by_sensor)
  for s, sensor in ipairs(work.sensors) do
    local failure = sensor.failure
    list[#list + 1] = by_sensor[s]
    if sensor.swap then
      table.insert(list, of_sensor(sensor, "swapped", sensor.swap.strength, sensor.swap.size))
      list[#list].other = sensor.swap.other
    end
    if failure and failure.count >= FEWEST_IN_PERIOD then
      table.insert(list, of_sensor(sensor, failure.kind, CERTAIN, failure.count))
      list[#list].since = work.series:format(work.series.times[failure.first])
    end
  end
  for _, link in ipairs(suspects.links(work)) do
    local finding = work.found.friction[link] or work.found.throttle[link]
    local flow, loss = passage(work, link, column)
    local suspect = { kind = "flow", id = work.model.link_ids[link], size = loss, flow = flow }
    suspect.modelled_flow, suspect.strength = work.usual_flows[link], math.sqrt(2 * math.max(finding.evidence, 0))
    suspect.cause = flow < SHUT_FLOW * suspect.modelled_flow and "shut" or "throttled"
    if loss > LEAST_LOSS and suspect.strength > CLEAR - 1 then table.insert(list, suspect) end
  end
  table.sort(list, function(a, b)
    if a.strength ~= b.strength then return a.strength > b.strength end
    return a.id .. a.cause < b.id .. b.cause
  end)
  return list
end

return suspects
