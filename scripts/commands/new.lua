local base = require "dowser.core.base"
local dw = require "dowser"
local host = require "dowser.core.host"
local paths = require "dowser.core.paths"

local EDITOR_SETTINGS = { ["runtime.version"] = "Lua 5.4", ["workspace.library"] = { ".types" } }

---@type dowser.Command
return {
  summary = "Start a study, with the example town.",
  description = "Make a folder with a study to edit, the example town, and type definitions for an editor.",
  example = "dowser new riverside",
  define = function(parser) parser:argument("name", "The folder to make. It must not exist."):argname "NAME" end,
  run = function(args)
    local folder = args.name:gsub("(.)/+$", "%1")
    if folder == "" then error("new needs a name, as in 'dowser new riverside'", 0) end
    if paths.resolve(folder) then error(folder .. ": this exists already, and will not be overwritten", 0) end
    local title = folder:match("[^/]*$"):gsub("%c", " ")
    paths.make_folder(folder .. "/.types")
    for name, content in pairs {
      ["study.lua"] = host.source("@dowser:scripts/templates/study.lua"):gsub("TITLE", { TITLE = title }),
      ["town.inp"] = require "dowser.data.town",
      [".luarc.json"] = dw.table.json(EDITOR_SETTINGS),
      [".types/dowser.lua"] = require("dowser.host.reference").stubs(),
    } do
      base.write_file(folder .. "/" .. name, content)
    end
    print(("Made %s, with study.lua and town.inp. In that folder, try:"):format(folder))
    print "  dowser run study.lua --set logger=900"
    print "  dowser notebook study.lua -o study.html"
  end,
}
