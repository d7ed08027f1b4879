-- Lets `require` find the modules that lie beside a study, whatever the current folder is.
local context = require "dowser.base.context"

---Name the study that is about to run. Its folder is searched after the installed modules, and before the current one.
---@param script string
return function(script)
  context.script = script
  local folder = script:match "^.*/" or "./"
  if folder:find "[;?]" then return end -- package.path has no way to hold these
  local own = ("%s?.lua;%s?/init.lua;"):format(folder, folder)
  local path = package.path .. ";"
  local at = (";" .. path):find(";./", 1, true) or #path + 1
  package.path = (path:sub(1, at - 1) .. own .. path:sub(at)):sub(1, -2)
end
