-- Linear systems x' = Ax, or x(k+1) = A x(k): their stability, and the Gramian of any sensors.
local core = require "dowser.core.gramian"
local discrete = require "dowser.gramian.discrete"
local matrix = require "dowser.matrix"
local options = require "dowser.base.options"
local subspace = require "dowser.gramian.subspace"
local surplus = require "dowser.base.surplus"
local text = require "dowser.base.text"

local systems = {}

---Sites of a network; positions or labels of states; or C itself.
---@alias dowser.Sensors (dowser.Label|integer)[]|number[][]|dowser.Matrix|dowser.Sparse

---What a sensor reads: pairs of a state and its weight.
---@alias dowser.Reading { [1]: integer, [2]: number }[]

---@class dowser.LinearSystem
---@field pipes? table<string, { x: number, y: number, z: number }> of a network's model: the paper's constants
---@field time? integer of a network's model, in seconds
---@field dropped? dowser.Site[] of a network's model: the cut-off sites that were left out
---@field package parts dowser.SystemParts
local System = {}
local META = { __name = "dowser.LinearSystem", __index = System }

---@class dowser.SystemParts
---@field a dowser.Sparse
---@field size integer
---@field labels? dowser.Label[]
---@field read fun(sensor: any): dowser.Reading
---@field net? dowser.Network
---@field scale? dowser.Matrix a state is its scale times the scaled state; found by balancing if not given
---@field schur? userdata with the next three, from the first call of systems.factored
---@field values? dowser.Matrix
---@field norm? number
---@field noise? number
---@field discrete? boolean
---@field twin? dowser.SystemParts of a system in discrete time: the one in continuous time that has its Gramians
---@field carry? dowser.Matrix of that twin: what outputs are multiplied by

local EPSILON = 2 ^ -52
local MARGINAL = 100 * EPSILON -- a decay under this share of A's norm cannot be told from none
local NOTABLE = 0.1 -- a mode's states are those with this share of its largest entry

---A figure is resolved while the rounding error to expect in the factor stays under this share of it.
systems.DOUBT = 0.1

---Refuse models that cannot fit in memory.
---@param states integer
---@param models integer
function systems.afford(states, models)
  local squares = 8 * models + 3 * core.threads()
  core.afford(8.0 * squares * states ^ 2, ("dense work on a model of %s"):format(text.count(states, "state")))
end

---@param parts dowser.SystemParts
---@param public? table
---@return dowser.LinearSystem
function systems.new(parts, public)
  systems.afford(parts.size, 1)
  return setmetatable(options.merge(public or {}, { parts = parts }), META)
end

---@param parts dowser.SystemParts
---@return dowser.SystemParts
local function factor_once(parts)
  if not parts.schur then
    parts.schur, parts.values, parts.scale, parts.norm, parts.noise = core.schur(parts.a, parts.scale)
  end
  return parts
end

---@param system dowser.LinearSystem
---@return dowser.SystemParts parts with the Schur form, which is found once
function systems.factored(system) return factor_once(system.parts) end

---@param system dowser.LinearSystem
---@return dowser.SystemParts parts with the scale, which a network's model has without a Schur form
function systems.scaled(system) return system.parts.scale and system.parts or factor_once(system.parts) end

---A network's model is stable in exact arithmetic, so when it seems not to be, its rates lie too far apart.
---@param system dowser.LinearSystem
---@return string
local function blame_pipe(system)
  local worst
  for _, id in ipairs(text.sorted_keys(system.pipes or {})) do
    local pipe = system.pipes[id]
    local rate = math.max(-pipe.z, math.sqrt(pipe.x * pipe.y))
    if not worst or rate > worst.rate then worst = { id = id, rate = rate } end
  end
  local hint = ". Its decay is lost in rounding beside the rate of pipe '%s' (%.3g /s); "
    .. "check that pipe's diameter and length, and any epsilon or wave speed that you gave"
  return worst and hint:format(worst.id, worst.rate) or ""
end

---@param system dowser.LinearSystem
---@return dowser.SystemParts parts factored and in continuous time, once the system is known to have Gramians
function systems.stable(system)
  local verdict = system:stability()
  if verdict.stable and not system.parts.discrete then return system.parts end
  if verdict.stable then
    system.parts.twin = system.parts.twin or discrete.twin(system.parts)
    return factor_once(system.parts.twin)
  end
  local names = {}
  for i, state in ipairs(verdict.states) do
    names[i] = system.parts.labels and text.label(state) or "state " .. state
  end
  local turn = verdict.imaginary ~= 0 and (" ± %.3gi"):format(verdict.imaginary) or ""
  local message = ("A is %s, so it has no Gramian: the mode with the eigenvalue %.3g%s lives on %s%s"):format(
    verdict.marginal and "only marginally stable" or "unstable",
    verdict.marginal and not system.parts.discrete and 0 or verdict.real,
    turn,
    text.list(names, "and", 8),
    blame_pipe(system)
  )
  local path = system.parts.net and system.parts.net:path()
  if path then error(path .. ": " .. message, 0) end
  options.fail("%s", message)
end

---@param readings dowser.Reading[]
---@param size integer
---@return dowser.Sparse C
---@return integer[] rows all of them
function systems.stack(readings, size)
  local entries, rows = {}, {}
  for row, reading in ipairs(readings) do
    rows[row] = row
    for _, term in ipairs(reading) do
      if term[2] - term[2] ~= 0 then options.fail("entry (%d, %d) of C must be finite", row, term[1]) end
      entries[#entries + 1] = { row, term[1], term[2] }
    end
  end
  return matrix.sparse(#readings, size, entries), rows
end

---@param sensors dowser.Sensors
---@return boolean
function systems.is_matrix(sensors)
  return type(sensors) ~= "table" or type(sensors[1]) == "table" and type(sensors[1][1]) == "number"
end

---@param system dowser.LinearSystem
---@param sensors dowser.Sensors
---@return dowser.Reading[]
function systems.readings(system, sensors)
  options.expect("gramian", "the sensors", sensors, "table|Matrix|Sparse")
  local readings, parts = {}, system.parts
  if not systems.is_matrix(sensors) then
    if #sensors == 0 and next(sensors) then options.fail "gramian: expected a list of sensors" end
    for i, sensor in ipairs(sensors) do
      readings[i] = parts.read(sensor)
    end
    return readings
  end
  local c = matrix.new(sensors):to_sparse()
  local height, width = c:size()
  if width ~= parts.size then options.fail("C has %d columns, but there are %d states", width, parts.size) end
  for i = 1, height do
    readings[i] = {}
  end
  for i, j, value in c:entries() do
    table.insert(readings[i], { j, value })
  end
  return readings
end

---Make a system from any square A, for Gramians and rankings. Its row labels name the states.
---@param a dowser.Matrix|dowser.Sparse|number[][]
---@param opts? { discrete?: boolean } true for x(k+1) = A x(k), in place of x' = Ax
---@return dowser.LinearSystem
function systems.of_matrix(a, opts)
  options.expect("system", "A", a, "table|Matrix|Sparse")
  opts = options.check("system", opts, { discrete = "boolean" })
  if type(a) == "table" then a = matrix.new(a) end
  local size, width = a:size()
  if size ~= width or size == 0 then
    options.fail("system: A must be square and not empty, not %d by %d", size, width)
  end
  local dense = options.type(a) == "Matrix"
  local names = matrix.zeros(size, 1):map(function(_, i) return i end):label { rows = dense and a:labels() or nil }
  local function read(sensor)
    local is_label = type(sensor) == "string" or type(sensor) == "table"
    local state = is_label and math.tointeger(names:get(sensor, 1)) or sensor
    if options.type(state) ~= "integer" or state < 1 or state > size then
      options.fail("a state must be a whole number from 1 to %d, not %s", size, state)
    end
    return { { state, 1 } }
  end
  a = dense and a:to_sparse() or a
  return systems.new { a = a, size = size, labels = names:labels(), read = read, discrete = opts.discrete }
end

---The states in order: their sites or labels, or else their numbers.
---@return (dowser.Label|integer)[]
function System:states()
  local states = {}
  for i = 1, self.parts.size do
    states[i] = self.parts.labels and self.parts.labels[i] or i
  end
  return states
end

---The matrix A, labelled by state.
---@return dowser.Matrix
function System:matrix() return matrix.new(self.parts.a, { rows = self.parts.labels, columns = self.parts.labels }) end

---The matrix C of some sensors, with a row for each.
---@param sensors dowser.Sensors
---@return dowser.Matrix
function System:outputs(sensors)
  local c = systems.stack(systems.readings(self, sensors), self.parts.size)
  return matrix.new(c, { rows = not systems.is_matrix(sensors) and sensors or nil, columns = self.parts.labels })
end

---The eigenvalues of A, by rising frequency.
---@return { real: number[], imaginary: number[] }
function System:eigenvalues()
  local values = systems.factored(self).values
  return { real = values:column(1), imaginary = values:column(2) }
end

---The states on which a vector is largest, largest first.
---@param system dowser.LinearSystem
---@param vector dowser.Matrix of one column, or two for a complex one
---@return (dowser.Label|integer)[]
local function notable_states(system, vector)
  local sizes, order, states, found = {}, {}, system:states(), {}
  for i = 1, #states do
    sizes[i], order[i] = tonumber(("%.6g"):format(vector:slice(i):norm())), i -- so that equals keep their order
  end
  table.sort(order, function(i, j) return sizes[i] > sizes[j] or sizes[i] == sizes[j] and i < j end)
  for k, i in ipairs(order) do
    if sizes[i] >= NOTABLE * sizes[order[1]] then found[k] = states[i] end
  end
  return found
end

---@class dowser.Stability
---@field stable boolean every mode decays
---@field marginal boolean the slowest mode neither decays nor grows, within rounding
---@field real number the eigenvalue with the largest real part; in discrete time, the largest one
---@field imaginary number
---@field states? (dowser.Label|integer)[] unless stable: those on which that mode lives

---Whether every mode decays, and if not, which states are to blame.
---@return dowser.Stability
function System:stability()
  local parts, values, worst = systems.factored(self), self:eigenvalues(), 1
  local growth = {}
  for k, real in ipairs(values.real) do
    growth[k] = parts.discrete and math.sqrt(real ^ 2 + values.imaginary[k] ^ 2) - 1 or real
    if growth[k] > growth[worst] then worst = k end
  end
  local verdict = { real = values.real[worst], imaginary = values.imaginary[worst] }
  verdict.marginal = math.abs(growth[worst]) <= MARGINAL * parts.norm
  verdict.stable = growth[worst] < 0 and not verdict.marginal
  if verdict.stable then return verdict end
  local columns = { from = worst, to = worst + (verdict.imaginary > 0 and 1 or 0) }
  verdict.states = notable_states(self, core.modes(parts.schur):slice(nil, columns))
  return verdict
end

---The observability matrix [C; CA; ...; CAⁿ⁻¹]. Its entries overflow in all but small systems.
---@param sensors dowser.Sensors
---@return dowser.Matrix
function System:observability_matrix(sensors)
  local a, blocks = self:matrix(), { { self:outputs(sensors) } }
  core.afford(16.0 * blocks[1][1]:size() * self.parts.size ^ 2, "the observability matrix")
  for k = 2, self.parts.size do
    blocks[k] = { blocks[k - 1][1] * a }
  end
  return matrix.blocks(blocks):label { columns = self.parts.labels }
end

---The rank of the observability matrix. It is found from an orthonormal basis of its rows, without powers of A.
---@param sensors dowser.Sensors
---@param tolerance? number a new row counts if this share of it is new; 1e-10 by default
---@return integer
function System:observability_rank(sensors, tolerance)
  tolerance = tolerance or subspace.TOLERANCE
  options.expect("observability_rank", "the tolerance", tolerance, "number")
  if tolerance < 0 or tolerance ~= tolerance then
    options.fail("observability_rank: the tolerance must be 0 or more, not %s", tolerance)
  end
  return (subspace.observable(systems.factored(self), self:outputs(sensors), tolerance):size())
end

---@param system dowser.LinearSystem
---@param sensors dowser.Sensors
---@return dowser.Matrix factor triangular, in Schur coordinates
---@return dowser.Matrix root the F with W = FᵀF
local function factor_of(system, sensors)
  local c, rows = systems.stack(systems.readings(system, sensors), system.parts.size)
  local parts = systems.stable(system)
  local factor = core.factor(parts.schur, discrete.carried(parts, c), rows)
  return factor, core.unscale(parts.schur, factor):label { columns = parts.labels }
end

---The observability Gramian W, which solves AᵀW + WA = -CᵀC, or AᵀWA - W = -CᵀC in discrete time.
---Its small eigenvalues are lost in it; use spectrum.
---@param sensors dowser.Sensors
---@return dowser.Matrix
function System:gramian(sensors)
  local _, root = factor_of(self, sensors)
  return root:transpose() * root
end

---The upper triangular R with W = RᵀR, found without forming W.
---@param sensors dowser.Sensors
---@return dowser.Matrix
function System:cholesky(sensors)
  local r = select(2, factor_of(self, sensors)):qr().r
  local diagonal = r:diagonal()
  return r:map(function(value, i) return diagonal[i] < 0 and 0 - value or value end)
end

---@class dowser.Spectrum
---@field values number[] the Gramian's eigenvalues, rising
---@field errors number[] how much larger each might be, by rounding
---@field resolved boolean[] whether each is known

---@param parts dowser.SystemParts
---@param score number[] a column from core.scores for "spectrum"
---@return dowser.Spectrum
function systems.spectrum(parts, score)
  local doubt, noise, largest = score[2], score[3], score[4]
  noise = noise / math.min(table.unpack(parts.scale:column(1)))
  local spectrum = { values = {}, errors = {}, resolved = {} }
  for k = 1, parts.size do
    local root = score[#score + 1 - k]
    local slack = (doubt < 1 and math.min(noise, doubt * root) or noise) + EPSILON * largest
    spectrum.values[k], spectrum.errors[k] = root ^ 2, slack * (2 * root + slack)
    spectrum.resolved[k] = slack < systems.DOUBT * root
  end
  return spectrum
end

---@param system dowser.LinearSystem
---@param factor dowser.Matrix
---@return dowser.Spectrum
local function spectrum_of(system, factor)
  local parts = systems.stable(system)
  local nothing, rows = systems.stack({ {} }, parts.size)
  return systems.spectrum(parts, core.scores(parts.schur, nothing, rows, factor, "spectrum"):column(1))
end

---The Gramian's eigenvalues, from its factor, and which of them the arithmetic resolves.
---@param sensors dowser.Sensors
---@return dowser.Spectrum
function System:spectrum(sensors) return spectrum_of(self, (factor_of(self, sensors))) end

---@class dowser.Direction
---@field value number the output energy from this direction, an eigenvalue of the Gramian
---@field resolved boolean if not, the direction is some mixture of all the unresolved ones
---@field vector dowser.Matrix a unit column, labelled by state
---@field states (dowser.Label|integer)[] those on which it is largest

---The directions of the state that the sensors see least, the faintest first.
---@param sensors dowser.Sensors
---@param count? integer 3 by default
---@return dowser.Direction[]
function System:least_observable(sensors, count)
  options.expect("least_observable", "the count", count or 3, "integer")
  local factor, root = factor_of(self, sensors)
  local spectrum, vectors, directions = spectrum_of(self, factor), root:svd().v, {}
  for k = 1, math.min(count or 3, self.parts.size) do
    local vector = vectors:slice(nil, self.parts.size + 1 - k)
    directions[k] = {
      value = spectrum.values[k],
      resolved = spectrum.resolved[k],
      vector = vector,
      states = notable_states(self, vector),
    }
  end
  return directions
end

---@param self dowser.LinearSystem
---@return string
function META.__tostring(self)
  return ("linear system%s of %s%s"):format(
    self.parts.discrete and " in discrete time" or "",
    text.count(self.parts.size, "state"),
    self.parts.net and " for the " .. tostring(self.parts.net) or ""
  )
end

surplus.refuse(System)

return systems
