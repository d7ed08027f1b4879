-- What the sweeps of a run gave, job by job: for its manifest, and for `verify` to hold a second run against.
local text = require "dowser.base.text"

---@class dowser.SweepRecord
---@field script string
---@field ran integer how many jobs were started, which the table states but a second run cannot repeat
---@field jobs table<string, string> by label, the SHA-256 of each finished job's rows and files

---@class dowser.SweepLedger
---@field sweeps dowser.SweepRecord[] of this run
---@field checking { sweeps?: dowser.SweepRecord[], printed?: table }|nil under `verify`, the old manifest
local ledger = { sweeps = {} }

---@param sweeps any
---@return boolean
function ledger.is_sound(sweeps)
  if type(sweeps) ~= "table" then return false end
  for _, sweep in pairs(sweeps) do
    local whole = type(sweep) == "table" and type(sweep.jobs) == "table" and type(sweep.ran) == "number"
    if not (whole and math.tointeger(sweep.ran)) then return false end
  end
  return true
end

---How many jobs the recorded run started. A manifest without `sweeps` shows it only in its summary.
---@param size integer of the grid
---@return integer
function ledger.recorded_runs(size)
  local old = ledger.checking or {}
  local sweep = old.sweeps and old.sweeps[#ledger.sweeps + 1]
  local printed = old.printed and old.printed.text or ""
  local earlier = (printed:match "([%d,]+) of them earlier" or "0"):gsub(",", "")
  return math.tointeger(sweep and sweep.ran or tonumber(printed:match '"ran": (%d+)') or size - tonumber(earlier))
    or size
end

---@param old dowser.Manifest
---@param differ fun(kind: string, name: string|nil, message: string)
function ledger.compare(old, differ)
  for i, was in ipairs(old.sweeps or {}) do
    local now, changed, lost = ledger.sweeps[i] or { jobs = {} }, {}, {}
    for _, label in ipairs(text.sorted_keys(was.jobs)) do
      if now.jobs[label] ~= was.jobs[label] then table.insert(now.jobs[label] and changed or lost, label) end
    end
    for _, finding in ipairs { { changed, "came out differently" }, { lost, "did not finish this time" } } do
      local labels, what = finding[1], finding[2]
      local message = ("%s of %s %s: %s."):format(
        text.count(#labels, "job"),
        was.script,
        what,
        text.list(labels, "and", 6)
      )
      if labels[1] then differ("job", was.script, message) end
    end
  end
end

return ledger
