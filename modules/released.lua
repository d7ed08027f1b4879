-- Released names whose code lives in another module. Each keeps working under both names.
local released = {}

---By module, each such name and the "module.name" that it stands for.
---@type table<string, table<string, string>>
released.HOMES = {
  gft = {
    balanced = "loggers.balanced",
    compare = "loggers.compare",
    cover = "loggers.cover",
  },
  placement = {
    read_sensors = "network.read_sensors",
    write_sensors = "network.write_sensors",
  },
  table = {
    read_readings = "readings.read",
    readings = "readings.new",
  },
}

---Let a module answer to its released names too. Their home is loaded only when one of them is used.
---@param module table
---@param homes table<string, string>
---@return table module
function released.extend(module, homes)
  local function look_up(_, name)
    if not homes[name] then return nil end
    local owner, member = homes[name]:match "^(%w+)%.([%w_]+)$"
    module[name] = require("dowser." .. owner)[member]
    return module[name]
  end
  local function list_all()
    for name in pairs(homes) do
      module[name] = module[name]
    end
    return next, module
  end
  return setmetatable(module, { __index = look_up, __pairs = list_all })
end

return released
