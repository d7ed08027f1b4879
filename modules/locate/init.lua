-- Watching readings for leaks and failing sensors, and naming the pipe.
local coverage = require "dowser.locate.coverage"
local parts = require "dowser.locate.parts"
local run = require "dowser.locate.run"
local scenario = require "dowser.locate.scenario"
local score = require "dowser.locate.score"

return {
  watch = run.watch,
  coverage = coverage.coverage,
  residuals = parts.residuals,
  signatures = parts.signatures,
  match = parts.match,
  scenario = scenario.scenario,
  score = score.score,
  distance = score.distance,
}
