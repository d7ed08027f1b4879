local shell = require "tests.support.shell"

-- Prints the least CPU time of some loops over a table of the given shape.
local STUDY = [[
local shape, size, loops = arg[1], tonumber(arg[2]), tonumber(arg[3])
local function make()
  local made = {}
  for i = 1, size do made[shape == "list" and i or "J" .. i * 7919 % 1000003] = i end
  return made
end
local least = math.huge
for _ = 1, 7 do
  local subject, sum = make(), 0
  local start = os.clock()
  for _ = 1, loops do
    for _, value in pairs(subject) do sum = sum + value end
  end
  least = math.min(least, os.clock() - start)
end
print(least)
]]

local CASES = {
  { "a list of 1,000", "list 1000 2000" },
  { "a record of 8 names", "map 8 200000" },
  { "1,000 IDs, many times", "map 1000 1000" },
  { "100,000 IDs, 20 times", "map 100000 20" },
  { "100,000 IDs, once", "map 100000 1" },
}

return function(kit)
  local folder <close> = shell.folder()
  folder:write("loop.lua", STUDY)
  for _, case in ipairs(CASES) do
    local ours = tonumber(folder:shell('"$DOWSER" run loop.lua ' .. case[2]).out)
    local stock = tonumber(folder:shell("lua5.4 loop.lua " .. case[2]).out)
    local detail = ("%.3f s and %.3f s"):format(ours, stock)
    kit.report("pairs over " .. case[1] .. ", times stock Lua", ours / stock, { at_most = 2 }, detail)
  end
end
