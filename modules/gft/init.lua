-- The graph Fourier transform: bases, sampling within a budget, and heads rebuilt from a few readings.
local candidates = require "dowser.gft.candidates"

return {
  laplacian = require("dowser.gft.laplacian").laplacian,
  basis = require("dowser.gft.basis").basis,
  learn = require("dowser.gft.learn").learn,
  prior = require("dowser.gft.prior").of,
  candidates = candidates.candidates,
  logger_options = candidates.logger_options,
  sample = require("dowser.gft.sample").sample,
  reconstruct = require("dowser.gft.reconstruct").reconstruct,
}
