-- How the readings of loggers and meters follow the modes of the learnt basis, and how noisy they are.
local gft = require "dowser.gft"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local training = require "dowser.loggers.training"

local sensor_model = {}

local LEAST_FLOW = 0.005 -- m³/s: under this, a meter's error no longer shrinks with its flow
local RUN = 20 -- scenarios of the survey that share a time
local LEAST_SHARE = 1e-9 -- of a mode's variance, which a half keeps even if it never saw that mode

---Each reading is mean + modes a + rest + noise, for the same independent unit amounts a. Lists go by row.
---@class dowser.SensorModel
---@field states integer[]
---@field modes dowser.Matrix
---@field mean number[]
---@field rest number[] variances
---@field noise number[] standard deviations
---@field own number[] the variances of rest and noise together
---@field heads dowser.JunctionPrior
---@field span? { q: dowser.Matrix, r: dowser.Matrix, key: string } the last QR form of the modes at wet junctions

---The same for the junctions whose heads are judged.
---@class dowser.JunctionPrior
---@field nodes integer[]
---@field modes dowser.Matrix
---@field mean number[]
---@field rest number[]

---@alias dowser.SitePrior { modes: number[], mean: number, rest: number, noise: number }

---@param problem dowser.LoggerProblem
---@return integer[] nodes those of the basis
local function basis_nodes(problem)
  local nodes = {}
  for row, id in ipairs(training.basis(problem).ids) do
    nodes[row] = problem.net:node_index(id)
  end
  return nodes
end

---Regress flows on the modes' amounts, over the scenarios from which the basis was learnt.
---@param problem dowser.LoggerProblem
---@param links integer[]
---@param found table<integer, dowser.SitePrior> gets each link's
local function add_flows(problem, links, found)
  local basis, states = training.basis(problem), table.move(links, 1, #links, 1, {})
  for _, node in ipairs(basis_nodes(problem)) do
    table.insert(states, problem.links + node)
  end
  local survey = problem.scenarios:survey(training.first_day(problem.net), states)
  local _, count = survey:size()
  local amounts = training.less(survey:slice { from = #links + 1 }, basis.mean):transpose() * basis.vectors
  local freedom = math.max(count - 1 - #basis.frequencies, 1)
  local flows = survey:slice { to = #links }
  local means = (flows * (matrix.zeros(count, 1) + 1 / count)):column(1)
  local changes = training.less(flows, means):transpose()
  local slopes = amounts:least_squares(changes)
  local unexplained = changes - amounts * slopes
  local modes = matrix.diagonal(basis.deviations) * slopes
  for i, link in ipairs(links) do
    found[link] = {
      modes = modes:column(i),
      mean = means[i],
      rest = unexplained:slice(nil, i):norm() ^ 2 / freedom,
      noise = problem.meter_error * math.max(flows:slice(i):norm() / math.sqrt(count), LEAST_FLOW),
    }
  end
end

---@param problem dowser.LoggerProblem
---@param prior dowser.Prior
---@return dowser.JunctionPrior
local function junction_prior(problem, prior)
  local types, mean = problem.net:node_values "type", assert(training.basis(problem).mean)
  local heads, rows = { nodes = {}, mean = {}, rest = {} }, {}
  for row, node in ipairs(basis_nodes(problem)) do
    if types[node] == "junction" then
      table.insert(rows, row)
      heads.nodes[#rows], heads.mean[#rows], heads.rest[#rows] = node, mean[row], prior.rest[row]
    end
  end
  heads.modes = prior.modes:slice(rows)
  return heads
end

---@param problem dowser.LoggerProblem
---@param prior dowser.Prior
---@param states integer[]
---@return table<integer, dowser.SitePrior> by state
local function site_priors(problem, prior, states)
  local basis, row_of, found, links = training.basis(problem), {}, {}, {}
  for row, node in ipairs(basis_nodes(problem)) do
    row_of[problem.links + node] = row
  end
  local dry = { modes = matrix.zeros(1, #basis.frequencies):row(1), mean = 0, rest = 0, noise = problem.noise }
  for _, state in ipairs(states) do
    local row = row_of[state]
    found[state] = dry
    if row then
      found[state] =
        { modes = prior.modes:row(row), mean = basis.mean[row], rest = prior.rest[row], noise = problem.noise }
    elseif state <= problem.links then
      table.insert(links, state)
    end
  end
  if links[1] then add_flows(problem, links, found) end
  return found
end

---@param problem dowser.LoggerProblem
---@param states integer[] distinct
---@return dowser.SensorModel
function sensor_model.new(problem, states)
  local prior = gft.prior(training.basis(problem))
  local sites = site_priors(problem, prior, states)
  local model = { states = states, mean = {}, rest = {}, noise = {}, heads = junction_prior(problem, prior) }
  local modes, own = {}, {}
  for row, state in ipairs(states) do
    local site = sites[state]
    modes[row], own[row] = site.modes, site.rest + site.noise ^ 2
    model.mean[row], model.rest[row], model.noise[row] = site.mean, site.rest, site.noise
  end
  model.modes, model.own = matrix.new(modes), own
  return model
end

---What other scenarios might have taught. A rare event that the basis happens to have seen, such as a leak up a thin
---branch or an odd mix of pumps, is missing from half of these, so a plan that leans on it is found out.
---@param problem dowser.LoggerProblem
---@return fun(number: integer): dowser.Matrix a factor of the amounts' covariance over a seeded half of the scenarios
function sensor_model.halves(problem)
  local basis, scales = training.basis(problem), {}
  for mode, deviation in ipairs(basis.deviations) do
    scales[mode] = 1 / deviation
  end
  local heads = training.less(problem.survey:slice(nil, basis_nodes(problem)):transpose(), basis.mean)
  local amounts = heads:transpose() * (basis.vectors * matrix.diagonal(scales))
  return function(number)
    local seed, rows = problem.scenarios:seed("learning", -((number + 1) // 2)), {}
    local keys = matrix.random(amounts:size() // RUN // 2, 1, seed):column(1)
    for run, key in ipairs(keys) do -- one run of each two
      local before = (2 * run - ((key > 0) == (number % 2 == 0) and 1 or 2)) * RUN
      for row = before + 1, before + RUN do
        table.insert(rows, row)
      end
    end
    local half = amounts:slice(rows):transpose() / math.sqrt(#rows)
    return (half * half:transpose() + matrix.identity(#scales) * LEAST_SHARE):cholesky():transpose()
  end
end

---The true heads about their mean, as orthonormal components in the span of the modes, and the rest.
---@param model dowser.SensorModel
---@param snapshot dowser.Snapshot
---@param heads dowser.Matrix a row per node, and a column per scenario
---@return dowser.Matrix components
---@return dowser.Matrix outside the sum of squares that no reading can explain, by scenario
---@return dowser.Matrix shapes the components of each mode, as a column
function sensor_model.split_truth(model, snapshot, heads)
  local prior, rows, nodes, mean = model.heads, {}, {}, {}
  for row, node in ipairs(prior.nodes) do
    local head = snapshot.heads[node]
    if head == head then
      table.insert(rows, row)
      nodes[#rows], mean[#rows] = node, prior.mean[row]
    end
  end
  if not rows[1] then options.fail "no junction has water at a time of the scenarios" end
  local truth = training.less(heads:slice(nodes), mean)
  local key = table.concat(rows, " ")
  if not model.span or model.span.key ~= key then
    model.span = options.merge(prior.modes:slice(rows):qr(), { key = key })
  end
  local span = assert(model.span)
  local components = span.q:transpose() * truth
  local outside = truth - span.q * components
  return components, training.column_sums(outside:times(outside)), span.r
end

return sensor_model
