-- Numbers, times, dates and the rows of a pattern.
local checks = require "tests.fuzz.checks"
local core = require "dowser.core.table"
local dw = require "dowser"

local function check_number(word)
  local number = (checks.read("word", core.numbers, { word }, { 1 }, "word") or {})[1]
  if not number then return end
  assert(tonumber(dw.table.json(number)) + 0.0 == number, "a number does not read back")
  local plain = word:find "^[-+.%deE]+$" and tonumber(word:find "[.eE]" and word or word .. ".")
  assert(not plain or plain == number, "a number differs from strtod's")
end

return function(word)
  if word:find "\0" then return end
  check_number(word)
  local time = dw.table.parse_time(word)
  assert(not time or dw.table.parse_time(dw.table.format_time(time)) == time, "a time does not read back")
  for _, order in ipairs { "day-first", "month-first" } do
    local date, offset = dw.table.parse_date(word, { dates = order })
    if date and date > -3e10 and date < 2.5e11 then
      assert(dw.table.parse_date(dw.table.format_date(date, offset)) == date, "a date does not read back")
    end
  end
  checks.attempt(dw.pattern.new, word)
end
