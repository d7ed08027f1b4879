-- Sums up the listing of `gcov --stdout` by module, and writes the lines that never ran to a file.
-- Usage: gcov --stdout OBJECT... | lua5.4 tests/coverage.lua MISSED.txt
local lines, ran, path = {}, {}, nil
for row in io.lines() do
  local count, number, code = row:match "^%s*([^%s:]+):%s*(%d+):(.*)"
  path = number == "0" and code:match "^Source:(.*)" or path
  if count and count ~= "-" and not path:find "^/" then
    local place = path .. ":" .. number -- a header's line may be listed for many objects
    if ran[place] == nil then lines[#lines + 1] = { place = place, code = code } end
    ran[place] = ran[place] or count:find "^%d" ~= nil
  end
end

local missed <close> = assert(io.open(arg[1], "w"))
local names, tallies = {}, {}
local function tally(name, part, hit)
  tallies[name] = tallies[name] or { cores = { 0, 0 }, bindings = { 0, 0 } }
  local sums = tallies[name][part]
  sums[1], sums[2] = sums[1] + (hit and 1 or 0), sums[2] + 1
end
for _, line in ipairs(lines) do
  local name = line.place:match "^modules/(%w+)" or "host"
  local part = (name == "host" or line.place:find "/bind") and "bindings" or "cores"
  names[#names + 1] = not tallies[name] and name or nil
  tally(name, part, ran[line.place])
  tally("all", part, ran[line.place])
  if not ran[line.place] then missed:write(line.place, ":", line.code, "\n") end
end

local function share(sums) return sums[2] > 0 and ("%.1f%% of %5d"):format(100 * sums[1] / sums[2], sums[2]) or "" end

table.sort(names)
table.insert(names, "all")
print(("%-12s %16s %16s"):format("lines run", "cores", "bindings"))
for _, name in ipairs(names) do
  print(("%-12s %16s %16s"):format(name, share(tallies[name].cores), share(tallies[name].bindings)))
end
