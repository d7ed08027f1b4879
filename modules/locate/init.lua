-- Watching readings for leaks and failing sensors, and naming the pipe.
local run = require "dowser.locate.run"
local scenario = require "dowser.locate.scenario"
local score = require "dowser.locate.score"

return {
  watch = run.watch,
  scenario = scenario.scenario,
  score = score.score,
  distance = score.distance,
}
