local options = require "dowser.base.options"

local ACTIONS = { "install", "serve" }

---@param name string
---@return string|nil
local function setting(name) return os.getenv(name) ~= "" and os.getenv(name) or nil end

---Where Jupyter looks for the user's own kernels.
---@return string
local function user_folder()
  local data = setting "XDG_DATA_HOME" or setting "HOME" and setting "HOME" .. "/.local/share"
  return setting "JUPYTER_DATA_DIR" or data and data .. "/jupyter" or error("HOME is not set; give --prefix", 0)
end

---@param prefix string|nil
local function install(prefix)
  local paths = require "dowser.core.paths"
  local folder = (prefix and prefix .. "/share/jupyter" or user_folder()) .. "/kernels/dowser"
  paths.make_folder(folder)
  require("dowser.table").write_json(folder .. "/kernel.json", {
    argv = { paths.program(), "kernel", "serve", "{connection_file}" },
    display_name = "Dowser",
    language = "lua",
  })
  print(("Installed the kernel in %s. Jupyter now offers it as Dowser."):format(folder))
end

---@type dowser.Command
return {
  summary = "Install the Jupyter kernel.",
  description = "Register this program with Jupyter as the kernel 'dowser'. Jupyter then starts it with 'serve'.",
  example = "dowser kernel install",
  define = function(parser)
    parser:argument("action", "install registers the kernel, and serve runs it."):argname(table.concat(ACTIONS, "|"))
    parser:argument("files", "For serve: the connection file."):argname("FILE"):args "*"
    parser:option("--prefix", "Install under DIR/share/jupyter, and not for this user alone."):argname "DIR"
  end,
  run = function(args)
    if not options.contains(ACTIONS, args.action) then error(options.unknown("action", args.action, ACTIONS), 0) end
    if args.action == "install" then
      if args.files[1] then error(("install takes no file; did you mean '--prefix %s'?"):format(args.files[1]), 0) end
      return install(args.prefix)
    end
    -- Some clients add arguments of their own after the connection file.
    return require "dowser.host.kernel.server"(args.files[1] or error("serve needs a connection file", 0))
  end,
}
