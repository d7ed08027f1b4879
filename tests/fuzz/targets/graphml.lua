-- GraphML, with its own IDs and with those of an attribute.
local checks = require "tests.fuzz.checks"

return function(input) checks.network(input, { ids = #input % 8 == 0 and "label" or nil }) end
