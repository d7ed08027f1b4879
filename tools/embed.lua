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

local OCTAL = {}
for byte = 0, 255 do
  OCTAL[string.char(byte)] = ("\\%03o"):format(byte)
end
OCTAL["\n"] = '\\n"\n"'

---@param name string
---@param bytes string
local function define(name, bytes)
  print(('static const unsigned char %s[] = "%s";\n'):format(name, bytes:gsub('[%c"?\\\x80-\xff]', OCTAL)))
end

-- Lua files come compiled as well, with their debug information, since parsing them would slow every start.
print '#include "host.h"\n'
for i, file in ipairs(files) do
  local handle <close> = assert(io.open(file.path, "rb"))
  local text = handle:read "a"
  local is_lua = file.label:find "%.lua$"
  define("file" .. i, text)
  define("code" .. i, is_lua and string.dump(assert(load(text, "@dowser:" .. file.label, "t"))) or "")
end
print "const dw_embedded_file dw_embedded_files[] = {"
for i, file in ipairs(files) do
  local parts = ("file%d, sizeof file%d - 1, code%d, sizeof code%d - 1"):format(i, i, i, i)
  print(('    {"%s", DW_OWN_CHUNK "%s", %s},'):format(file.name, file.label, parts))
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
