---@type dowser.Command
return {
  summary = "Print the reference of the Lua API.",
  description = "Print the reference of the Lua API as Markdown, or the help on one name in it.",
  example = "dowser reference dw.placement.cheapest\n   dowser reference --stubs > dowser.lua",
  define = function(parser)
    parser:flag("--stubs", "Print type definitions for the Lua language server instead.")
    parser:argument("name", "A module, function, type or method, such as Network:add_link."):argname("NAME"):args "?"
  end,
  run = function(args)
    if args.name and args.stubs then error("--stubs covers the whole API, and takes no name", 0) end
    if args.name then
      print(require("dowser.host.help").describe(args.name))
    else
      io.write(require("dowser.host.reference")[args.stubs and "stubs" or "markdown"]())
    end
  end,
}
