-- Giving this module's results their summaries, tables and figures.
local coverage = require "dowser.locate.report.coverage"
local located = require "dowser.locate.report.located"
local text = require "dowser.base.text"

local report = { located = located.attach, coverage = coverage.attach }

local Score = { __name = "dowser.LeakScore" }

---@param score dowser.LeakScore
---@return string
function Score.__tostring(score)
  local worth = score.share and (", worth %.0f%% of a perfect list"):format(100 * score.share) or ""
  local leaks = text.count(score.hits + #score.missed, "leak")
  return ("%d of %s hit, with %s%s"):format(score.hits, leaks, text.count(score.false_alarms, "false alarm"), worth)
end

---@param score table
---@return dowser.LeakScore
function report.score(score) return setmetatable(score, Score) end

return report
