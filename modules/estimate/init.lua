-- Holding the hydraulic model against readings.
local signatures = require "dowser.estimate.signatures"

return {
  signatures = signatures.signatures,
  match = signatures.match,
}
