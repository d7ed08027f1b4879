-- Studies as notebooks: sessions, cells and pages.
local html = require "dowser.notebook.html"
local inspect = require "dowser.base.inspect"
local options = require "dowser.base.options"

local notebook = {}

---Start a session, in which each chunk sees the top-level locals of those before it.
---@param sink? dowser.Sink takes what the chunks print and show; by default that goes to the terminal
---@return dowser.Session
function notebook.session(sink)
  options.expect("session", "the sink", sink, "table|nil")
  return require "dowser.notebook.session"(sink)
end

---A shown value by media type, as Jupyter wants it: always text/plain, with image/svg+xml for a figure and
---text/html for a frame or a list of records.
---@param value any
---@return table<string, string>
function notebook.render(value)
  return {
    ["text/plain"] = html.valid(inspect.shown(value)),
    ["text/html"] = html.tabular(value),
    ["image/svg+xml"] = options.type(value) == "Figure" and value.svg or nil,
  }
end

return notebook
