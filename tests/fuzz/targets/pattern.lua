-- Files of patterns, and then a placement on the small ones.
local checks = require "tests.fuzz.checks"
local dw = require "dowser"

return function(_, path)
  local a = checks.read(path, dw.pattern.load, path, { square = true })
  if not a or a:size() > 40 then return end
  assert(dw.pattern.new(a:rows()) == a, "the rows do not read back")
  assert(dw.placement.cheapest(a, { time_limit = 0.05 }).observable, "there is no plan")
end
