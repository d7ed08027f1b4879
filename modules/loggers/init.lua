-- Where K loggers should go, and how plans score on simulated scenarios.
return {
  cover = require("dowser.loggers.cover").cover,
  balanced = require("dowser.loggers.balanced").balanced,
  compare = require("dowser.loggers.compare").compare,
}
