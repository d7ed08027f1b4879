-- The arguments and options of the commands that fit the model to readings.
local command = require "dowser.host.command"
local options = require "dowser.base.options"
local readings = require "dowser.host.options.readings"

local fit = {}

fit.INPUTS = { "network", "readings", "tags", "priors" }

---@param word string
---@return { name: string, value: number }|nil
---@return string|nil problem
local function parse_prior(word)
  local name, number = word:match "^(.-)=(.*)$"
  local value = tonumber(number or "")
  if not (value and value >= 0 and value < math.huge) then
    return nil, ("--prior must be a name, = and a number of 0 or more, such as noise=0.05, not '%s'"):format(word)
  end
  return { name = name, value = value }
end

---@param parser table
function fit.add(parser)
  command.network_argument(parser)
  readings.add(parser)
  parser:flag("--heads", "The readings at nodes are heads, not pressures.")
  parser:option("--train-until", "Fit what lasts to the readings before this time only."):argname "TIME"
  local groups = { "pipe", "roughness", "diameter", "tag" }
  command.choice(
    parser,
    "--groups",
    groups,
    "Fit one friction for pipes that are alike in this; each its own by default."
  )
  parser
    :option("--prior", "Set a standard deviation that is otherwise learnt, such as noise=0.05. May be repeated.")
    :argname("NAME=VALUE")
    :count("*")
    :convert(parse_prior)
  parser:option("--priors", "Or set them by site, from a file with the columns prior, id and value."):argname "CSV"
end

---@param args table
---@return dowser.Network
---@return dowser.Readings
---@return dowser.FitOptions
function fit.load(args)
  if args.priors and args.prior[1] then
    error("give --prior or --priors, not both; a row without an ID sets all sites", 0)
  end
  local net, priors = command.network(args), {}
  for _, prior in ipairs(args.prior) do
    priors[prior.name] = prior.value
  end
  local opts = options.pick(args, { heads = true, train_until = true, groups = true })
  opts.priors = args.priors or priors
  return net, readings.load(args, { network = net }), opts
end

return fit
