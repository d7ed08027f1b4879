-- Linear models, observability Gramians, and the sites where sensors see most.
return {
  model = require("dowser.gramian.model").model,
  system = require("dowser.gramian.system").of_matrix,
  rank = require("dowser.gramian.rank").rank,
}
