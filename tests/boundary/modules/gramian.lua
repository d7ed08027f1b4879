local dw = require "dowser"

return function(samples)
  local function transient() return dw.gramian.transient(samples.MAKERS.Network[1]()) end
  local function observer()
    return dw.gramian.observer(dw.gramian.system { { 0, 1, 0 }, { -9, -0.5, 0 }, { 1, 0, -1 } }, { 1, 2, 3 }, {
      step = 0.1,
      noise = 0.1,
      disturbance = 0.1,
    })
  end
  samples.MAKERS.Transient = { transient }
  samples.MAKERS.Observer = { observer }
  samples.HINTS["observer.opts"] = {
    { step = 0.1, noise = 0.1, disturbance = 0.1 },
    { method = "luenberger", step = 0.1, decay = 0.01 },
  }
  local push = { { { kind = "pressure", id = "J2", by = 1 } }, { 1, 0, 0 } }
  samples.HINTS.departures, samples.HINTS["response.start"] = push, push
end
