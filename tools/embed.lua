-- Prints a C file for host/library.c. It holds the given Lua and data files, and lists the core of each
-- given modules/X/bind.c.
-- Usage: lua5.4 tools/embed.lua FILE...

---The name that `require` knows a file by.
---@param path string
---@return string
local function module_name(path)
  local name = path:gsub("%.%a+$", ""):gsub("^modules/", "/"):gsub("^scripts/", "/"):gsub("^host/", "/host/")
  return "dowser" .. name:gsub("/init$", ""):gsub("/", ".")
end

local files = {
  {
    name = "dowser.host.argparse",
    label = "argparse.lua",
    path = assert(package.searchpath("argparse", package.path)),
  },
}
local cores = {}
for _, path in ipairs(arg) do
  local core = path:match "^modules/(%w+)/bind%.c$"
  table.insert(core and cores or files, core or { name = module_name(path), label = path, path = path })
end

print '#include "host.h"\n'
for i, file in ipairs(files) do
  local handle <close> = assert(io.open(file.path, "rb"))
  local bytes = handle:read("a"):gsub(".", function(byte) return byte:byte() .. (byte == "\n" and ",\n" or ",") end)
  print(("static const unsigned char file%d[] = {\n%s0};\n"):format(i, bytes))
end
print "const dw_embedded_file dw_embedded_files[] = {"
for i, file in ipairs(files) do
  print(('    {"%s", DW_OWN_CHUNK "%s", file%d, sizeof file%d - 1},'):format(file.name, file.label, i, i))
end
print "    {0}};"
for _, core in ipairs(cores) do
  print(("int dw_open_%s(lua_State *L);"):format(core))
end
print "const luaL_Reg dw_cores[] = {"
for _, core in ipairs(cores) do
  print(('    {"dowser.core.%s", dw_open_%s},'):format(core, core))
end
print "    {0}};"
