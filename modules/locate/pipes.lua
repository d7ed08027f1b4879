-- The pipes that can leak, and how far apart they lie.
local network = require "dowser.network"

local pipes = {}

---A search that starts within this many metres of a leak finds it, by BattLeDIM's rule.
pipes.REACH = 300

---@class dowser.LeakablePipe
---@field id string
---@field from integer the position of a node
---@field to integer
---@field length number m

---@class dowser.LeakablePipes
---@field list dowser.LeakablePipe[]
---@field place table<string, integer> in the list, by ID
---@field length number m in all
---@field lengths number[] of each
---@field ends integer[] the two nodes of each in turn
---@field package around { node: integer, length: number, pipe?: integer }[][] the links at each node
---@field package nearby table<integer, table<integer, number>>
local Pipes = {}
Pipes.__index = Pipes

---The pipes in service. Distances run along every link, as streets do.
---@param net dowser.Network
---@return dowser.LeakablePipes
function pipes.of(net)
  local left_out = {}
  for _, site in ipairs(network.service(net).left_out) do
    if site.kind == "flow" then left_out[site.id] = true end
  end
  local self = { list = {}, place = {}, length = 0, lengths = {}, ends = {}, around = {}, nearby = {} }
  for node = 1, net:size() do
    self.around[node] = {}
  end
  local types, lengths = net:link_values "type", net:link_values "length"
  local starts, finishes = net:graph():ends()
  for link, id in ipairs(net:link_values "id") do
    local from, to, length = starts[link], finishes[link], lengths[link] or 0
    if types[link] == "pipe" and not left_out[id] then
      table.insert(self.list, { id = id, from = from, to = to, length = length })
      table.insert(self.lengths, length)
      table.insert(self.ends, from)
      table.insert(self.ends, to)
      self.place[id], self.length = #self.list, self.length + length
    end
    table.insert(self.around[from], { node = to, length = length, pipe = self.place[id] })
    table.insert(self.around[to], { node = from, length = length, pipe = self.place[id] })
  end
  return setmetatable(self, Pipes)
end

---The pipes whose middles lie within reach of this one's, each with its distance.
---@param place integer
---@return table<integer, number>
function Pipes:near(place)
  if self.nearby[place] then return self.nearby[place] end
  local pipe, found = self.list[place], { [place] = 0 }
  local reached = { [pipe.from] = pipe.length / 2, [pipe.to] = pipe.length / 2 }
  local queue = { pipe.from, pipe.to }
  for _, node in ipairs(queue) do
    for _, link in ipairs(self.around[node]) do
      local middle, far = reached[node] + link.length / 2, reached[node] + link.length
      if link.pipe and middle <= (found[link.pipe] or pipes.REACH) then found[link.pipe] = middle end
      if far <= pipes.REACH and far < (reached[link.node] or math.huge) then
        reached[link.node] = far
        table.insert(queue, link.node)
      end
    end
  end
  self.nearby[place] = found
  return found
end

return pipes
