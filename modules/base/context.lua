-- What belongs to the run as a whole. The host sets it; a stock interpreter leaves it as it is here.

---@class dowser.Context
---@field seed integer
---@field settings table<string, string> the words given to --set, by name
---@field parameters table<string, any>|nil the values, once the study has declared them
---@field doubts string[] why the run may not repeat
---@field sink dowser.Sink|nil takes what is printed and shown
---@field script string|nil the path of the script that runs
---@field on_save fun(figure: dowser.Figure)|nil takes each figure that would be saved, in place of its file
local context = { seed = 1, settings = {}, doubts = {} }

---Note why the run may not give the same result again.
---@param reason string
function context.doubt(reason)
  for _, known in ipairs(context.doubts) do
    if known == reason then return end
  end
  table.insert(context.doubts, reason)
end

return context
