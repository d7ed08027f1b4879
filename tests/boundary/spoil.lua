-- Ways to spoil a valid call: in its arguments, in the fields of its objects, or while it runs.
local dw = require "dowser"
local samples = require "tests.boundary.samples"

local spoil = {}

local NUMBERS = { 0 / 0, 1 / 0, -1 / 0, 0, -1, 0.5, 1e-320, 1e-30, 1e30, 1e308, -1e308, 4, 1000, 46341, 1e9 }
for _, power in ipairs { 31, 32, 53, 63 } do
  table.move({ (1 << power) - 1, 1 << power }, 1, 2, #NUMBERS + 1, NUMBERS)
end

-- None names a file outside the current folder.
local STRINGS = { "", " ", "x", "a\0b", "\xff\xfe", "%s%n%", "1", "nan", "-1:00", "99999999999:00", ("long"):rep(3000) }

local function raise() error "raised by the spec" end

local function closed_file()
  local file <close> = assert(io.open "net.inp")
  return file
end

local function holding_itself()
  local loop = {}
  loop[1], loop.kind = loop, loop
  return loop
end

-- Its length is 2 ^ 30, even without metamethods.
local function with_holes(item)
  local keys = {}
  for power = 30, 0, -1 do
    keys[#keys + 1] = ("[%d] = item"):format(1 << power)
  end
  return load("local item = ... return { " .. table.concat(keys, ", ") .. " }")(item)
end

local OTHERS = {
  function() return nil end,
  function() return true end,
  function() return false end,
  function() return {} end,
  function() return { {} } end,
  function() return { 0 / 0, "x", false, {} } end,
  function() return raise end,
  function() return coroutine.create(raise) end,
  function() return dw.network.new() end,
  function() return dw.matrix.zeros(0, 0) end,
  function() return dw.matrix.random(7, 2) end,
  function() return dw.pattern.zeros(0, 2) end,
  function() return dw.graph.new(0, {}) end,
  function() return dw.graph.new(9, { { 1, 1 }, { 8, 9 } }) end,
  function() return samples.MAKERS.Zones[1]() end,
  function() return samples.MAKERS.Network[1]() end,
  function(old) return setmetatable({}, type(old) ~= "string" and getmetatable(old) or nil) end,
  function(old) return with_holes(type(old) == "table" and old[1] or 1) end,
  closed_file,
  holding_itself,
}

local function sorted_keys(holder)
  local keys = {}
  for key in next, holder do
    keys[#keys + 1] = (type(key) == "string" or type(key) == "number") and key or nil
  end
  table.sort(keys, function(a, b) return tostring(a) < tostring(b) end)
  return keys
end

-- The slots { holder, key, path } in the arguments, a few levels down, whose values pass the test.
local function slots(arguments, wanted)
  local found, seen = {}, {}
  local function visit(holder, path, depth)
    seen[holder] = true
    for _, key in ipairs(sorted_keys(holder)) do
      local value = rawget(holder, key)
      if wanted(value) and (depth > 1 or key ~= "n") then found[#found + 1] = { holder, key, path .. "." .. key } end
      if type(value) == "table" and not seen[value] and depth < 4 then visit(value, path .. "." .. key, depth + 1) end
    end
  end
  visit(arguments, "argument", 1)
  return found
end

local Case = {}
Case.__index = Case

function Case:note(format, ...) self.log(("  " .. format):format(...)) end

function Case:pick(list) return list[1] and list[self.random(#list)] end

-- Half of the bad values have the type of the `old` one, and so get past the first checks.
function Case:bad_value(old)
  local kind = self.random(2) == 1 and type(old) or self:pick { "number", "string", "other", "other" }
  local value = self:pick(kind == "number" and NUMBERS or kind == "string" and STRINGS or OTHERS)
  if type(value) == "function" then value = value(old) end
  local size = type(value) == "table" and rawlen(value)
    or tonumber(type(value) == "string" and value:match "^%d+" or value)
  self.huge = self.huge or size and size >= 1000
  return value
end

-- Any slot, the shallow ones more often.
function Case:any_slot()
  local holder, key = self.arguments, self.random(math.max(self.arguments.n, 1))
  local path = "argument." .. key
  while type(rawget(holder, key)) == "table" and self.random(5) > 1 do
    local inner = self:pick(sorted_keys(rawget(holder, key)))
    if not inner then break end
    holder, key, path = rawget(holder, key), inner, path .. "." .. inner
  end
  return { holder, key, path }
end

function Case:put(slot, value)
  table.insert(self.changed, 1, { slot[1], slot[2], rawget(slot[1], slot[2]) })
  rawset(slot[1], slot[2], value)
end

function Case:replace()
  local slot = self:any_slot()
  local value = self:bad_value(rawget(slot[1], slot[2]))
  local shown = type(value) == "string" and ("%q"):format(value:sub(1, 20)) or type(value) == "number" and value
  self:note("%s is %s", slot[3], shown or type(value))
  self:put(slot, value)
end

function Case:object()
  local slot = self:pick(slots(self.arguments, function(value) return type(value) == "userdata" end))
  return slot and rawget(slot[1], slot[2]), slot and slot[3]
end

-- Other finalisers can still reach an object after its own has run.
function Case:finalise()
  local object, path = self:object()
  if not object then return self:replace() end
  self:note("%s is finalised", path)
  self.spent = true
  getmetatable(object).__gc(object)
end

-- Change an object in a way that its own methods allow.
function Case:edit()
  local object, path = self:object()
  local class, number = object and getmetatable(object).__name, NUMBERS[self.random(#NUMBERS)]
  if class ~= "dowser.Network" and class ~= "dowser.Matrix" then return self:replace() end
  local way = class == "dowser.Matrix" and 0 or self.random(4)
  self:note("%s is edited in way %d, with %s", path, way, number)
  self.spent = true
  pcall(function()
    if way == 0 then object:set(self.random(2), self.random(2), number) end
    if way == 1 then object:remove_node(table.move(object:node_values "id", self.random(8), 8, 1, {})) end
    for i = 1, way == 2 and 40 or 0 do
      object:add_node("added" .. i)
      object:add_link { id = "added" .. i, from = "J1", to = "added" .. i }
    end
    if way == 3 then object:set_node("J2", { [self:pick { "elevation", "demand", "emitter", "x" }] = number }) end
    if way == 4 then object:set_link("P1", { [self:pick { "length", "diameter", "roughness" }] = number }) end
  end)
end

-- A function that misbehaves on one of its first calls, and otherwise does as `usual` does.
function Case:misbehaving(usual, path)
  local way, calls = self:pick { "raise", "yield", "answer", "finalise", "edit", "replace", "reenter" }, self.random(6)
  self:note("%s will %s on its call %d", path, way, calls)
  self.yields = self.yields or way == "yield"
  self.huge = self.huge or way == "answer" or way == "replace" -- it may be, and that is known too late
  return function(...)
    calls = calls - (self.running and 1 or 0)
    if calls ~= 0 or not self.running then return usual(...) end
    if way == "raise" then error(self.random(2) == 1 and "raised by the spec" or {}) end
    if way == "answer" then return self:bad_value(usual(...)) end
    if way == "yield" then
      coroutine.yield()
    elseif way == "reenter" then
      pcall(self.call, table.unpack(self.arguments, 1, self.arguments.n))
    else
      self[way](self)
    end
    return usual(...)
  end
end

function Case:callback()
  local slot = self:pick(slots(self.arguments, function(value) return type(value) == "function" end))
  if not slot then return self:disguise() end
  self:put(slot, self:misbehaving(rawget(slot[1], slot[2]), slot[3]))
end

-- Make callbacks of a table's metamethods.
function Case:disguise()
  local slot = self:pick(slots(self.arguments, function(value) return type(value) == "table" end))
  if not slot then return self:replace() end
  local real, shown = rawget(slot[1], slot[2]), {}
  for key, value in next, real do
    shown[key] = self.random(4) > 1 and value or nil
  end
  local ask = self:misbehaving(function(question) return question() end, slot[3] .. "'s metatable")
  self:put(
    slot,
    setmetatable(self.random(2) == 1 and shown or {}, {
      __name = (getmetatable(real) or {}).__name,
      __index = function(_, key)
        return ask(function() return real[key] end)
      end,
      __len = function()
        return ask(function() return #real end)
      end,
      __tostring = function()
        return ask(function() return "disguised" end)
      end,
      __pairs = function() return next, real end,
    })
  )
end

function Case:__close()
  self.running = false
  for _, change in ipairs(self.changed) do
    rawset(change[1], change[2], change[3])
  end
end

-- Spoil the arguments in one or two ways, and tell `log` how. Closing the result mends the tables. It has `spent`
-- set if an object was changed for good, `huge` if it may ask for much work, and `yields` if it needs a coroutine.
function spoil.case(call, arguments, random, log)
  local case = setmetatable({ call = call, arguments = arguments, random = random, log = log, changed = {} }, Case)
  for _ = 1, random(4) == 1 and 2 or 1 do
    case[case:pick { "replace", "replace", "replace", "replace", "finalise", "edit", "callback", "disguise" }](case)
  end
  case.running = true
  return case
end

return spoil
