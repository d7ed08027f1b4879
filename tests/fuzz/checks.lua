-- What the fuzz targets share: the difference between a refusal and a fault.
local dw = require "dowser"
local options = require "dowser.base.options"

local checks = {}

function options.warn() end

-- Lua's own errors name a line of Dowser, or a bad argument.
local function is_fault(message) return message:find "^dowser:%w+/" or message:find "^[^']*bad argument #" end

-- The call's result, or nil if it is refused in words meant for a user.
function checks.attempt(call, ...)
  local ok, result = pcall(call, ...)
  if ok then return result end
  assert(not is_fault(result), result)
  return nil, result
end

-- The same for a reader, whose refusals must start with the file's name.
function checks.read(path, call, ...)
  local result, problem = checks.attempt(call, ...)
  assert(not problem or problem:sub(1, #path + 1) == path .. ":", problem)
  return result
end

local function ids_of(net)
  return table.concat(net:node_values "id", "\n") .. "\n\n" .. table.concat(net:link_values "id", "\n")
end

-- A network that loads can be written, and what is written loads again with the same IDs.
function checks.network(source, opts)
  local net = checks.read("(text)", dw.network.parse, source, opts)
  if not net then return end
  local ids = ids_of(net)
  net:node(1)
  net:attributes()
  for _, format in ipairs { "inp", "graphml" } do
    local written = checks.attempt(net.serialize, net, format)
    if written and not ids:find "[\1-\8\11\12\14-\31]" and not ids:find "\xef\xbf[\xbe\xbf]" then
      assert(ids_of(dw.network.parse(written)) == ids, "the IDs changed in " .. format)
    end
  end
  checks.attempt(net.set_controls, net, net:controls())
  checks.attempt(net.set_rules, net, net:rules())
  checks.attempt(net.split_pipe, net, 1)
  checks.attempt(net.rename_node, net, net:node(1).id, "a new name")
  checks.attempt(net.set_options, net, { units = "CMH", headloss = "D-W" })
  checks.attempt(net.remove_node, net, { (net:size() + 1) // 2 })
  local edited = checks.attempt(net.serialize, net, "inp")
  if edited and not ids:find "[\1-\8\11\12\14-\31]" then dw.network.parse(edited) end
end

return checks
