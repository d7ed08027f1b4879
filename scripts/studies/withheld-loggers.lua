-- %% [markdown]
-- # Errors at withheld loggers
-- How near do the bare model, `reconstruct` and `estimate` come to loggers that they are not shown? We withhold
-- a share of the loggers at a time, and compares each method's heads there with what those loggers read. Loggers at
-- sources, pumps and valves are never withheld, since they tell the methods how the network is run.
--
-- `dowser notebook withheld-loggers.lua --set network=model.inp --set readings=pressures.csv,flows.csv -o errors.html`

-- %%
local dw = require "dowser"

local given = dw.parameters {
  network = { default = "", help = "the model; by default the example town, with made-up readings" },
  readings = { default = "", help = "the files of readings, with commas between" },
  tags = { default = "", help = "a file of tags, if the readings need one" },
  folds = { default = 3, min = 2, help = "one logger in this many is withheld at a time" },
}

---A day's readings from a town that uses more water than its model, through rougher pipes.
---@param model dowser.Network
---@return dowser.Readings
local function made_up_readings(model)
  local real, sites = model:copy(), {}
  real:set_options { demand_multiplier = 1.15 }
  for link in model:links() do
    if link.type == "pipe" then real:set_link(link.id, { roughness = link.roughness * (0.7 + 0.3 * math.random()) }) end
  end
  for i, id in ipairs(model:node_values "id") do
    if i % 12 == 0 or model:node(id).type == "tank" then table.insert(sites, { kind = "pressure", id = id }) end
  end
  local run = dw.hydraulics.simulate(real, { duration = "23:00", every = "1:00" })
  return dw.readings.measure(real, { times = run.times, heads = run.heads }, { sites = sites, noise = 0.02 })
end

local net, paths = given.network == "" and dw.network.example() or dw.network.load(given.network), {}
for path in given.readings:gmatch "[^,]+" do
  table.insert(paths, path)
end
local readings = given.network == "" and made_up_readings(net)
  or dw.readings.read(paths, { network = net, tags = given.tags ~= "" and given.tags or nil })

local at_device, loggers = {}, {}
for link in net:links() do
  if link.type ~= "pipe" then
    at_device[link.from], at_device[link.to] = true, true
  end
end
for _, sensor in ipairs(dw.readings.bind(net, readings)) do
  if sensor.kind == "pressure" and net:node(sensor.id).type == "junction" and not at_device[sensor.id] then
    table.insert(loggers, sensor)
  end
end

-- %% [markdown]
-- Each method gives heads with a row for each time, and two of them an uncertainty too.

-- %%
---@param hidden table<string, boolean> by column
---@return dowser.Readings
local function shown_readings(hidden)
  local columns = {}
  for _, column in ipairs(readings.columns) do
    if not hidden[column] then table.insert(columns, column) end
  end
  local parts = { kind = readings.kind, times = readings.times, offsets = readings.offsets, columns = columns }
  parts.values, parts.units, parts.sites = readings.values, readings.units, readings.sites
  return dw.readings.new(parts)
end

---@param _ dowser.Readings
---@param ids string[]
---@return table
local function bare(_, ids)
  local solver, rows = dw.hydraulics.solver(net), {}
  for row, time in ipairs((dw.readings.model_times(net, readings))) do
    solver:go_to(time)
    rows[row] = {}
    for column, id in ipairs(ids) do
      rows[row][column] = solver:head(id) or (0 / 0)
    end
  end
  return { heads = dw.matrix.new(rows, { columns = ids }) }
end

local methods = {
  { name = "the bare model", run = bare },
  { name = "reconstruct", run = function(shown) return dw.gft.reconstruct(net, shown) end },
  { name = "estimate", run = function(shown, ids) return dw.estimate.states(net, shown, { nodes = ids }) end },
}

for fold = 1, math.min(given.folds, #loggers) do
  local withheld, hidden, ids = {}, {}, {}
  for i = fold, #loggers, given.folds do
    withheld[#withheld + 1], ids[#ids + 1], hidden[loggers[i].column] = loggers[i], loggers[i].id, true
  end
  for _, method in ipairs(methods) do
    local result = method.run(shown_readings(hidden), ids)
    method.errors, method.stated, method.covered = method.errors or {}, method.stated or {}, method.covered or 0
    for _, logger in ipairs(withheld) do
      local deviations = result.uncertainty and result.uncertainty:column(logger.id) or {}
      for row, head in ipairs(result.heads:column(logger.id)) do
        local miss = math.abs(head - logger.values[row])
        if miss == miss then
          table.insert(method.errors, miss)
          method.stated[#method.stated + 1] = deviations[row]
          method.covered = method.covered + (miss <= 2 * (deviations[row] or 0) and 1 or 0)
        end
      end
    end
  end
end

-- %% [markdown]
-- The errors are in metres, and include the withheld loggers' own.

-- %%
---@param values number[]
---@param share number
---@return number|nil
local function quantile(values, share)
  table.sort(values)
  return values[1] and tonumber(("%.3g"):format(values[math.ceil(share * #values)]))
end

local rows = {}
for i, method in ipairs(methods) do
  rows[i] =
    { method = method.name, median = quantile(method.errors, 0.5), percentile_90 = quantile(method.errors, 0.9) }
  rows[i].stated = quantile(method.stated, 0.5)
  rows[i].percent_within_two = rows[i].stated and math.floor(100 * method.covered / #method.errors + 0.5)
end
dw.show(dw.frame.new(rows):select { "method", "median", "percentile_90", "stated", "percent_within_two" })
