local dw = require "dowser"

return function(samples) samples.MAKERS.Session = { function() return dw.notebook.session() end } end
