-- Dense and sparse real matrices, with labels and linear algebra.
local options = require "dowser.base.options"

require "dowser.matrix.algebra" -- gives the dense ones their operators and factorisations
require "dowser.matrix.exponential"

return options.merge(
  options.merge(require "dowser.matrix.sparse", require "dowser.matrix.dense"),
  require "dowser.matrix.csv"
)
