-- Which meters it takes to tell given leaks and faults apart.
--
-- Without its meter, a boundary passes a flow that nobody knows: it is one more link of the fault graph. A sound meter
-- takes that link away, and so does a second meter beside a faulty one. So the meters must cut every cycle that holds
-- one of the faults. Cycles are added to a covering program as its answers leave them uncut.
local core = require "dowser.core.faults"
local graph = require "dowser.graph"
local numbering = require "dowser.faults.numbering"
local options = require "dowser.base.options"
local report = require "dowser.faults.report"
local text = require "dowser.base.text"

local metering = {}

---@class dowser.MeterOptions
---@field planned? string[] the meters of the zones that are not there yet, but could be
---@field costs? table<string, number> by meter: of putting it in, or a second beside it; 1 by default
---@field rounds? integer of the search, after which the plan holds but may not be the best; 200 by default

---@class dowser.MeterPlan
---@field add string[] planned meters to put in
---@field double string[] faulty meters that need a sound one beside them
---@field spare string[] meters that may then all go
---@field cost number of the first two
---@field optimal boolean no plan is cheaper, and none with these spares more

---@class dowser.CutProblem
---@field zones dowser.Zones
---@field faults integer[] their numbers
---@field wanted table<integer, boolean> the same as a set
---@field open integer[] meters that are there only if they are chosen
---@field lacking integer[] meters that are not there in any case
---@field costs table<integer, number> by meter
---@field rounds integer

---The links of the fault graph under a choice of meters, as numbers of unknowns.
---@param problem dowser.CutProblem
---@param chosen table<integer, boolean> by meter
---@return integer[]
local function links_of(problem, chosen)
  local count, links = #problem.zones.names, {}
  for _, number in ipairs(problem.faults) do
    if not chosen[number - count] then links[#links + 1] = number end
  end
  for _, meter in ipairs(problem.open) do
    if not chosen[meter] and not problem.wanted[count + meter] then links[#links + 1] = count + meter end
  end
  for _, meter in ipairs(problem.lacking) do
    links[#links + 1] = count + meter
  end
  return links
end

---@param ends integer[][] by link
---@param touching integer[][] links by node
---@param link integer which is on a cycle
---@return integer[] links of the shortest one
local function shortest_cycle(ends, touching, link)
  local start, goal = table.unpack(ends[link])
  local queue, reached_by, head = { start }, { [start] = link }, 1
  while not reached_by[goal] do
    local node = queue[head]
    for _, next_link in ipairs(touching[node]) do
      local other = ends[next_link][1] + ends[next_link][2] - node
      if next_link ~= link and not reached_by[other] then
        reached_by[other], queue[#queue + 1] = next_link, other
      end
    end
    head = head + 1
  end
  local cycle, node = { link }, goal
  while node ~= start do
    cycle[#cycle + 1] = reached_by[node]
    node = ends[reached_by[node]][1] + ends[reached_by[node]][2] - node
  end
  return cycle
end

---For each fault that is not yet determined, the meters on its shortest cycle.
---@param problem dowser.CutProblem
---@param chosen table<integer, boolean>
---@param most? integer
---@return integer[][]
local function uncut_cycles(problem, chosen, most)
  local count, numbers = #problem.zones.names, links_of(problem, chosen)
  local ends, touching, is_bridge, cycles = {}, {}, {}, {}
  for link, number in ipairs(numbers) do
    ends[link] = numbering.ends(problem.zones, number)
    for _, node in ipairs(ends[link]) do
      touching[node] = touching[node] or {}
      table.insert(touching[node], link)
    end
  end
  for _, link in ipairs(graph.bridges(graph.new(count + 1, ends))) do
    is_bridge[link] = true
  end
  for link, number in ipairs(numbers) do
    if problem.wanted[number] and not is_bridge[link] and #cycles ~= most then
      local meters = {}
      for _, step in ipairs(shortest_cycle(ends, touching, link)) do
        if numbers[step] > count then meters[#meters + 1] = numbers[step] - count end
      end
      cycles[#cycles + 1] = meters
    end
  end
  return cycles
end

---Choose every open meter, then drop those that are not needed, the dearest first.
---@param problem dowser.CutProblem
---@return table<integer, boolean>
local function without_waste(problem)
  local chosen, order, costs = {}, table.move(problem.open, 1, #problem.open, 1, {}), problem.costs
  for _, meter in ipairs(order) do
    chosen[meter] = true
  end
  table.sort(order, function(a, b) return costs[a] > costs[b] or costs[a] == costs[b] and a > b end)
  for _, meter in ipairs(order) do
    chosen[meter] = nil
    chosen[meter] = uncut_cycles(problem, chosen, 1)[1] and true
  end
  return chosen
end

---@param problem dowser.CutProblem
---@return table<integer, boolean> chosen by meter
---@return boolean optimal
local function cheapest_cut(problem)
  local item_of, costs, sets, chosen = {}, {}, {}, {}
  for item, meter in ipairs(problem.open) do
    item_of[meter], costs[item] = item, problem.costs[meter]
  end
  for _ = 1, problem.rounds do
    local cycles = uncut_cycles(problem, chosen)
    if #cycles == 0 then return chosen, true end
    for _, cycle in ipairs(cycles) do
      for _, meter in ipairs(cycle) do
        sets[#sets + 1] = item_of[meter]
      end
      sets[#sets + 1] = #costs + 1
    end
    local items = core.cover(costs, sets)
    if not items then break end
    chosen = {}
    for _, item in ipairs(items) do
      chosen[problem.open[item]] = true
    end
  end
  return without_waste(problem), false
end

---@param zones dowser.Zones
---@param name any
---@return integer
local function meter_named(zones, name)
  return numbering.number("plan_meters", zones, { kind = "fault", id = name }) - #zones.names
end

---@param zones dowser.Zones
---@param given table<string, number>
---@return number[] by meter
local function costs_of(zones, given)
  local costs = {}
  for meter = 1, #zones.meters do
    costs[meter] = 1
  end
  for _, name in ipairs(text.sorted_keys(given)) do
    local cost = given[name]
    if type(cost) ~= "number" or cost ~= cost or cost <= 0 or cost > 1e12 then
      options.fail("plan_meters: the cost of '%s' must be a number above 0, not %s", name, cost)
    end
    costs[meter_named(zones, name)] = cost
  end
  return costs
end

---Find the cheapest meters to add so that leaks and faults which are present together can all be told apart, and
---the most that can then be spared. Meters that are not among the faults are taken to be sound.
---@param zones dowser.Zones with the planned meters among them
---@param faults dowser.Faults
---@param opts? dowser.MeterOptions
---@return dowser.MeterPlan
function metering.plan_meters(zones, faults, opts)
  options.expect("plan_meters", "the first argument", zones, "Zones")
  opts = options.check("plan_meters", opts, { planned = "table", costs = "table", rounds = "integer" })
  local numbers, wanted = numbering.numbers("plan_meters", zones, faults)
  local count, planned = #zones.names, {}
  for _, name in ipairs(opts.planned or {}) do
    local meter = meter_named(zones, name)
    if wanted[count + meter] then options.fail("plan_meters: '%s' is only planned, so it has no fault", name) end
    planned[meter] = true
  end
  local adding = { zones = zones, faults = numbers, wanted = wanted, open = {}, lacking = {} }
  adding.costs, adding.rounds = costs_of(zones, opts.costs or {}), opts.rounds or 200
  for meter = 1, #zones.meters do
    if planned[meter] or wanted[count + meter] then table.insert(adding.open, meter) end
  end
  local added, cheapest = cheapest_cut(adding)
  local plan = { add = {}, double = {}, spare = {}, cost = 0 }
  local sparing = options.merge(adding, { faults = {}, open = {}, lacking = {}, costs = costs_of(zones, {}) })
  for _, number in ipairs(numbers) do
    if not added[number - count] then table.insert(sparing.faults, number) end
  end
  for meter, about in ipairs(zones.meters) do
    if added[meter] then
      table.insert(planned[meter] and plan.add or plan.double, about.meter)
      plan.cost = plan.cost + adding.costs[meter]
    elseif planned[meter] then
      table.insert(sparing.lacking, meter)
    elseif not wanted[count + meter] then
      table.insert(sparing.open, meter)
    end
  end
  local kept, fewest = cheapest_cut(sparing)
  for _, meter in ipairs(sparing.open) do
    if not kept[meter] then table.insert(plan.spare, zones.meters[meter].meter) end
  end
  plan.optimal = cheapest and fewest
  return report.meter_plan(plan)
end

return metering
