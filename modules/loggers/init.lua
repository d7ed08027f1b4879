-- Where K loggers should go, and how plans score on simulated scenarios.
return {
  optimise = require("dowser.loggers.optimise").optimise,
  cover = require("dowser.loggers.cover").cover,
  balanced = require("dowser.loggers.balanced").balanced,
  compare = require("dowser.loggers.compare").compare,
  field_sheet = require("dowser.loggers.field_sheet").field_sheet,
}
