local api = require "dowser.host.api"
local dw = require "dowser"
local shell = require "tests.support.shell"
local text = require "dowser.base.text"

-- What is wrong with the annotations above the function that starts on line `at`, or nil.
local function fault(lines, at)
  local first = at
  while (lines[first - 1] or ""):find "^%-%-%-" do
    first = first - 1
  end
  local comment = table.concat(lines, "\n", first, at - 1) .. "\n"
  for name in lines[at]:match("function[^(]*%((.-)%)"):gmatch "[%w_.]+" do
    if not comment:find("@param " .. name:gsub("%.", "%%.") .. "%?? %S") then return "no @param " .. name end
  end
  local last = at
  while lines[last] ~= "end" and not lines[at]:find " end$" do
    last = last + 1
  end
  local body = table.concat(lines, "\n", at, last)
  local returns = body:find "\n  return %S" or (last == at and body:find "%) return %S")
  if returns and not comment:find "@return %S" then return "no @return" end
end

describe("LuaLS annotations", function()
  for path in shell.capture("find host modules packaging scripts tools -name '*.lua' | sort"):gmatch "[^\n]+" do
    it("cover every top-level function of " .. path, function()
      local lines, faults = text.lines(shell.read(path)), {}
      for at, line in ipairs(lines) do
        if line:find "^function " or line:find "^local function " or line:find "^return function%(" then
          local found = fault(lines, at)
          faults[#faults + 1] = found and ("%s:%d: %s"):format(path, at, found)
        end
      end
      assert.are.same({}, faults)
    end)
  end

  it("come with a description for every public function and method", function()
    local owners, count = { dw = dw }, 0
    for name, module in pairs(dw) do
      owners["dw." .. name] = type(module) == "table" and module or nil
    end
    for name, meta in pairs(debug.getregistry()) do
      if tostring(name):find "^dowser%.%u" and type(meta.__index) == "table" then owners[name] = meta.__index end
    end
    for owner, members in pairs(owners) do
      for name, member in pairs(members) do
        if type(member) == "function" and not name:find "^__" then
          local notes = api.notes(member)
          assert(notes and notes.about ~= "", owner .. "." .. name .. " has no description")
          count = count + 1
        end
      end
    end
    assert.is_true(count > 80)
  end)
end)
