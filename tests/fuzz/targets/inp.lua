-- EPANET files, with their controls and rules.
local checks = require "tests.fuzz.checks"

return function(input) checks.network(input) end
