-- The reader of locate's state. The input is tried as a file. It also patches a real state, whose digest is then
-- mended, so that what lies behind that check is reached: three bytes say where, and two what goes there.
local checks = require "tests.fuzz.checks"
local dw = require "dowser"
local state = require "dowser.locate.state"

local net = dw.network.parse [[
[OPTIONS]
Units LPS
[TIMES]
Pattern Timestep 12:00
[PATTERNS]
1 0.3 1.7
[RESERVOIRS]
R 50
[JUNCTIONS]
A 10 1
B 12 2
[PIPES]
p R A 100 200 120
q A B 300 100 120
]]

local function real_body()
  local path, sensors = os.tmpname(), { { kind = "pressure", id = "B" }, { kind = "flow", id = "p" } }
  local leaks, faults = { { id = "q", size = 0.001, day = 2 } }, { { id = "B", fault = "outage", day = 9 } }
  local made = dw.locate.scenario(net, sensors, { days = 10, every = "2:00", leaks = leaks, faults = faults })
  os.remove(path)
  assert(dw.locate.watch(net, made.readings, { train_until = "2024-01-03", state = path, calibrate = false }).events[2])
  local file <close> = assert(io.open(path, "rb"))
  os.remove(path)
  return file:read("a"):sub(#state.seal "" + 1)
end

local BODY = real_body()

return function(input, path)
  follow(true)
  checks.read(path, state.load, path, net)
  local body = BODY
  for at = 1, math.min(#input, 40) - 4, 5 do
    local place, patch = string.unpack("<I3c2", input, at)
    body = body:sub(1, place % #body) .. patch .. body:sub(place % #body + 3)
  end
  assert(io.open(path, "wb")):write(state.seal(body)):close()
  checks.read(path, state.load, path, net)
  follow(false)
end
