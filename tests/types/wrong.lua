-- An editor with Dowser's stubs must mark each of these mistakes.
local dw = require "dowser"

local net = dw.network.load(12) -- wrong type
print(dw.placement.fewest(net).sensor) -- wrong key
print(dw.placement.cheapset(net)) -- wrong name
dw.plot.map(net):save() -- wrong count of arguments
