-- Splitting a pipe at a new junction.
local core = require "dowser.core.network"
local options = require "dowser.base.options"

---@class dowser.Network
local Network = require "dowser.network.model"

local LONGEST_ID = 31 -- in EPANET

---An ID made from the pipe's that `find` does not know, and that is not too long for EPANET.
---@param pipe string
---@param suffix string
---@param find fun(id: string): integer|nil
---@return string
local function free_id(pipe, suffix, find)
  local id
  local number = 1
  repeat
    local ending = number == 1 and suffix or suffix .. number
    local stem = #pipe + #ending <= LONGEST_ID and pipe or "split"
    id, number = stem .. ending, number + 1
  until not find(id)
  return id
end

---A reservoir's head says nothing of the ground, so the other end's elevation serves alone.
---@param from dowser.Node
---@param to dowser.Node
---@param share number
---@return number|nil
local function elevation_between(from, to, share)
  local first, last = from.elevation, to.elevation
  if not (first and last) then return nil end
  if from.type == "reservoir" and to.type == "reservoir" then return math.min(first, last) end
  if from.type == "reservoir" then return last end
  if to.type == "reservoir" then return first end
  return first + share * (last - first)
end

---Cut a line that is drawn through some points at a share of its length.
---@param points number[][]
---@param share number
---@return number[] point
---@return integer before the number of points before the cut
local function cut_line(points, share)
  local reach = { 0 }
  for i = 2, #points do
    local dx, dy = points[i][1] - points[i - 1][1], points[i][2] - points[i - 1][2]
    reach[i] = reach[i - 1] + math.sqrt(dx * dx + dy * dy)
  end
  local wanted = share * reach[#points]
  local before = 1
  while before < #points - 1 and reach[before + 1] < wanted do
    before = before + 1
  end
  local a, b = points[before], points[before + 1]
  local length = reach[before + 1] - reach[before]
  local part = length > 0 and length < math.huge and (wanted - reach[before]) / length or 0
  return { (1 - part) * a[1] + part * b[1], (1 - part) * a[2] + part * b[2] }, before
end

---@param pipe dowser.Link
---@param from dowser.Node
---@param to dowser.Node
---@param share number
---@return number[] point empty if an end has no position
---@return number[][] first the bends before it
---@return number[][] second those after it
local function divide_drawing(pipe, from, to, share)
  if not (from.x and from.y and to.x and to.y) then return {}, pipe.vertices, {} end
  local points = options.joined({ { from.x, from.y } }, pipe.vertices)
  points[#points + 1] = { to.x, to.y }
  local point, before = cut_line(points, share)
  return point, table.move(points, 2, before, 1, {}), table.move(points, before + 1, #points - 1, 1, {})
end

---@class dowser.SplitOptions
---@field at? number the share of the length from the pipe's start, 0.5 by default
---@field node? string the ID of the new junction; by default the pipe's, with "-split"
---@field pipe? string the ID of the second part; by default the pipe's, with "-b"

---Split a pipe at a new junction without demand, as for a leak. The first part keeps the ID, and with it the
---status, the check valve, and the controls and rules. The two parts together lose the head that the pipe did.
---@param id string|integer
---@param opts? dowser.SplitOptions
---@return string junction
---@return string pipe the second part
function Network:split_pipe(id, opts)
  opts = options.check("split_pipe", opts, { at = "number", node = "string", pipe = "string" })
  local pipe = self:link(id) --[[@as table]]
  local share = opts.at or 0.5
  if pipe.type ~= "pipe" then options.fail("split_pipe: '%s' is a %s, not a pipe", pipe.id, pipe.type) end
  local inside = share > 0 and share < 1
  if not inside then options.fail("split_pipe: at must be between 0 and 1, not %s", share) end

  local junction = opts.node or free_id(pipe.id, "-split", function(name) return self:node_index(name) end)
  local second = opts.pipe or free_id(pipe.id, "-b", function(name) return self:link_index(name) end)
  local from, to = self:node(pipe.from), self:node(pipe.to)
  local point, first_bends, second_bends = divide_drawing(pipe, from, to, share)
  local first_length = pipe.length and pipe.length * share
  local first_loss = pipe.minor_loss * share

  self:add_node { id = junction, elevation = elevation_between(from, to, share), x = point[1], y = point[2] }
  local added, problem = pcall(self.add_link, self, options.merge(pipe, {
    id = second,
    from = junction,
    length = pipe.length and pipe.length - first_length,
    minor_loss = pipe.minor_loss - first_loss,
    vertices = second_bends,
    status = "open",
    check_valve = false,
  }))
  local shortened = { to = junction, length = first_length, minor_loss = first_loss, vertices = first_bends }
  if added then added, problem = pcall(self.set_link, self, pipe.id, shortened) end
  if not added then
    self:remove_node(junction)
    error(problem, 0)
  end
  core.share_kept_lines(self, pipe.id, second)
  return junction, second
end

return Network
