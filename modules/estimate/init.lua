-- Holding the hydraulic model against readings.
local analyses = require "dowser.estimate.analyses"
local posterior = require "dowser.estimate.posterior"
local signatures = require "dowser.estimate.signatures"

return {
  fit = analyses.fit,
  states = analyses.states,
  calibrate = analyses.calibrate,
  posterior = posterior.of_sensors,
  signatures = signatures.signatures,
  match = signatures.match,
}
