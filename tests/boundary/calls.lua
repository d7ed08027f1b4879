-- Calls every public function with spoilt arguments. Run in a scratch folder:
--   dowser-probe run calls.lua SEED ROUNDS [NAME_PATTERN]
-- Each call is written to trail.txt before it is made, so that a crash can be traced. Findings go to findings.txt.
package.path = arg[0]:match "^(.*)tests/boundary/" .. "?.lua;" .. package.path
local fixtures = require "tests.support.fixtures"
local host = require "dowser.core.host"
local options = require "dowser.base.options"
local probe = require "probe"

require("tests.boundary.samples").write_files()
local plausible = require "tests.boundary.plausible"
local spoil = require "tests.boundary.spoil"
local targets = require "tests.boundary.targets"

local seed, rounds, only = math.tointeger(arg[1]), math.tointeger(arg[2]), arg[3] or ""
local trail, findings = assert(io.open("trail.txt", "w")), assert(io.open("findings.txt", "w"))
findings:setvbuf "no"
local TRIES, PATIENCE, HUGE_PATIENCE = 400, 20, 0.1 -- CPU seconds

local function log(line) trail:write(line, "\n"):flush() end

local function forbidden()
  findings:write "a call started a program or ended this one\n"
  error "not allowed here"
end
os.execute, os.exit, io.popen = forbidden, forbidden, forbidden -- luacheck: ignore 122

local takers = {}
for _, target in ipairs(targets) do
  for _, param in ipairs(target.params) do
    for class in param.type:gmatch "dowser%.(%w+)" do
      takers[class] = takers[class] or {}
      table.insert(takers[class], target)
    end
  end
end

-- Call it as a user would: show what it gives, and run an iterator for a while.
local function use(call, arguments)
  local result = call(table.unpack(arguments, 1, arguments.n))
  pcall(tostring, result)
  for _ = 1, type(result) == "function" and 20 or 0 do
    if not select(2, pcall(result)) then break end
  end
  return result
end

-- A call may be long only if it is `huge`, as for a billion scenarios, and then it must heed Ctrl-C.
local function attempt(huge, call, ...)
  local ok, result, interrupted = host.protect(function(...)
    local _ <close> = setmetatable({}, { __close = probe.lift })
    probe.limit(huge and HUGE_PATIENCE or PATIENCE)
    return call(...)
  end, ...)
  log(ok and "  answered" or interrupted and "  interrupted" or "  refused: " .. result:match("[^\n]*"):sub(1, 200))
  if interrupted and not huge then error("the call hangs", 0) end
  return ok, result
end

-- After a yield the call is resumed, closed, or left to the collector.
local function use_in_coroutine(call, arguments, way)
  local thread = coroutine.create(use)
  local ok, result = coroutine.resume(thread, call, arguments)
  if coroutine.status(thread) == "suspended" and way < 3 then
    ok, result = (way == 1 and coroutine.resume or coroutine.close)(thread)
  end
  return ok and result or error(result, 0)
end

-- An object that a spoilt call has made or changed goes on to another function.
local function pass_on(object, huge, random, made)
  local class = options.type(object)
  local target = takers[class] and takers[class][random(#takers[class])]
  if not target then return end
  log(("  then its %s goes to %s"):format(class, target.name))
  attempt(huge, use, target.call, plausible.arguments(target, random, made, { [class] = object }))
end

local function spoilt_call(target, arguments, random, made)
  local case <close> = spoil.case(target.call, arguments, random, log)
  probe.eager(random(4) == 1)
  local ok, result = attempt(case.huge, case.yields and use_in_coroutine or use, target.call, arguments, random(3))
  probe.eager(false)
  if ok or random(4) == 1 then pass_on(ok and result or arguments[1], case.huge, random, made) end
  return case.spent
end

-- An option that is not known must be refused: among the options, or after the parameters of a module's function.
local function check_unknown_option(target, arguments)
  local last = target.params[#target.params]
  local place = target.name:find "^dw%.%w+%." and not (last and last.name == "...") and #target.params + 1
  for i, param in ipairs(target.params) do
    if param.name:find "^opts" then place = i end
  end
  if not place or type(arguments[place] or {}) ~= "table" then return end
  arguments[place], arguments.n = options.merge(arguments[place] or {}, { no_such_option = true }), #target.params + 1
  log(("%s, with an unknown option"):format(target.name))
  local ok, message = attempt(false, use, target.call, arguments)
  if ok or not message:find "no_such_option" then findings:write(target.name, " ignores an unknown option\n") end
end

local function sweep(target, random)
  local made, valid, tries = {}, {}, 0
  while #valid < 1 + rounds // 10 and tries < TRIES + rounds do
    local choice = random(1 << 30)
    tries = tries + 1
    log(("%s, plainly"):format(target.name))
    local arguments = plausible.arguments(target, fixtures.random(choice), made)
    probe.eager(true)
    valid[#valid + 1] = attempt(false, use, target.call, arguments) and choice or nil
    probe.eager(false)
  end
  if not valid[1] then return findings:write(target.name, " took no arguments that plausible.lua could make\n") end
  check_unknown_option(target, plausible.arguments(target, fixtures.random(valid[1]), made))
  for round = 1, rounds do
    log(("%s, round %d"):format(target.name, round))
    local arguments = plausible.arguments(target, fixtures.random(valid[random(#valid)]), made)
    if spoilt_call(target, arguments, random, made) then made = {} end
  end
end

local function held()
  collectgarbage()
  collectgarbage()
  return ("%d blocks and %d files"):format(probe.held())
end

collectgarbage("generational", 5)
local before = held()
for number, target in ipairs(targets) do
  if target.name:find(only) then
    sweep(target, fixtures.random(seed * 1000 + number))
    local after = held()
    if after ~= before then findings:write(("%s leaks: %s became %s\n"):format(target.name, before, after)) end
    before = after
  end
end
findings:write(("swept %d functions\n"):format(#targets)):close()
