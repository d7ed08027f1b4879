-- Towns that differ from their model, and readings from them.
local dw = require "dowser"

local towns = {}

-- A function that draws from the standard normal distribution.
function towns.normal(seed)
  local uniform, used = dw.matrix.random(40000, 1, seed):column(1), 0
  return function()
    used = used + 2
    return math.sqrt(-2 * math.log((1 - uniform[used - 1]) / 2)) * math.cos(math.pi * uniform[used])
  end
end

-- A looped town on uneven ground that loses some metres at its peak, with a valve in every ninth street.
function towns.model(nodes, seed)
  local net, normal, day = dw.network.town(nodes, { seed = seed, loops = 0.5 }), towns.normal(seed), {}
  for hour = 0, 23 do
    day[hour + 1] = 1 - 0.5 * math.cos(math.pi * (hour - 3) / 12) - 0.25 * math.cos(math.pi * (hour - 2) / 6)
  end
  net:set_pattern("1", day)
  net:set_options { duration = "47:00" }
  for node in net:copy():nodes() do
    local junction = { elevation = 20 + 5 * normal(), demand = 0.016 / nodes }
    net:set_node(node.id, node.type == "junction" and junction or { elevation = 70 })
  end
  for i, id in ipairs(net:link_values "id") do
    local link = net:link(id)
    local is_main = net:node(link.from).type ~= "junction" or net:node(link.to).type ~= "junction"
    if i % 9 == 0 and not is_main then
      net:remove_link(id)
      net:add_link {
        id = id,
        from = link.from,
        to = link.to,
        type = "valve",
        valve = "TCV",
        diameter = 0.1,
        setting = 0.2,
      }
    else
      net:set_link(id, { diameter = is_main and 0.15 or 0.1, roughness = 110 })
    end
  end
  return net
end

-- The town as it really is: other roughness, other base demands, and patterns of its own in each street.
function towns.spoil(model, seed)
  local real, normal, day = model:copy(), towns.normal(seed + 1000), model:patterns()["1"]
  local ageing, growth = 0.1 * normal(), 0.1 * normal()
  for link in model:links() do
    if link.type == "pipe" then
      real:set_link(link.id, { roughness = link.roughness * math.exp(ageing + 0.12 * normal()) })
    end
  end
  for node in model:nodes() do
    if node.type == "junction" then
      local pattern = {}
      for hour = 0, 47 do
        pattern[hour + 1] = day[hour % 24 + 1] * math.max(0, 1 + 0.2 * normal())
      end
      real:set_pattern(node.id, pattern)
      real:set_node(node.id, { demand = node.demand * math.exp(growth + 0.3 * normal()), pattern = node.id })
    end
  end
  return real
end

-- Every so many junctions, and the main from the source.
function towns.sites(net, every)
  local sites = {}
  for i, kind in ipairs(net:node_values "type") do
    if kind == "junction" and i % every == 0 then table.insert(sites, { kind = "pressure", id = net:node(i).id }) end
  end
  for link in net:links() do
    if net:node(link.from).type == "reservoir" then table.insert(sites, { kind = "flow", id = link.id }) end
  end
  return sites
end

-- Readings of a real town, with noise in metres, and the simulation behind them.
function towns.read(real, sites, noise, seed)
  local run, normal, values, units = dw.hydraulics.simulate(real), towns.normal(seed + 2000), {}, {}
  local known = {}
  for _, site in ipairs(sites) do
    local is_flow = site.kind == "flow"
    local name = site.id
    values[name], units[name], known[name] =
      (is_flow and run.flows or run.heads):column(site.id), is_flow and "m3/s" or "m", site
    for row, value in ipairs(values[name]) do
      values[name][row] = is_flow and value * (1 + noise / 2 * normal())
        or value - real:node(site.id).elevation + noise * normal()
    end
  end
  return dw.readings.new { times = run.times, values = values, units = units, sites = known }, run
end

return towns
