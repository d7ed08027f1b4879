-- Transient and linear models, observability Gramians, the sites where sensors see most, and observers.
return {
  model = require("dowser.gramian.model").model,
  system = require("dowser.gramian.system").of_matrix,
  rank = require("dowser.gramian.rank").rank,
  transient = require("dowser.gramian.transient").transient,
  response = require("dowser.gramian.response").response,
  observer = require("dowser.gramian.observer").observer,
}
