-- A study in which an editor with Dowser's stubs must find nothing wrong.
local dw = require "dowser"

local net = dw.network.load "town.inp"
local plan = dw.placement.cheapest(net, {
  cost = function(site) return site.kind == "flow" and 4000 + 20000 * site.diameter or 600 end,
})
assert(dw.pattern.check(net, plan.sensors).observable)
dw.plot.map(net, { sensors = plan.sensors }):save "plan.svg"

local solver = dw.hydraulics.solver(net)
solver:go_to "8:00"
print(solver:head "J1")

local loggers = dw.gft.sample(net, { budget = 12 })
for _, site in ipairs(loggers.sensors) do
  print(site.kind, site.id)
end

local matrix = dw.matrix.new { { 4, 1 }, { 1, 3 } }
print(matrix:inverse():get(1, 1) + matrix:trace())
