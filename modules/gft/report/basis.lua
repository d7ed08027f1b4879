-- How Laplacians and bases read, and their pictures.
local options = require "dowser.base.options"
local text = require "dowser.base.text"

local report = {}

---@class dowser.Basis
local Basis = {}
report.Basis = Basis

---@param laplacian dowser.Laplacian
---@return string
function report.describe_laplacian(laplacian)
  local kind = laplacian.normalised and "normalised Laplacian" or "Laplacian"
  local nodes, zones = text.count(#laplacian.ids, "node"), text.count(#laplacian.zones, "zone")
  return ("%s of %s in %s, cut at %s"):format(kind, nodes, zones, text.count(#laplacian.cut, "link"))
end

---@param basis dowser.Basis
---@return string
function report.describe_basis(basis)
  local kind = basis.kind == "data" and "learnt" or "Laplacian"
  local modes, nodes = text.count(#basis.frequencies, "mode"), text.count(#basis.ids, "node")
  return ("%s of a %s basis on %s"):format(modes, kind, nodes)
end

---A zone for a person: "the zone of n1 (31 nodes)".
---@param ids string[]
---@return string
function report.name_zone(ids) return ("the zone of %s (%s)"):format(ids[1], text.count(#ids, "node")) end

---@param energies number[]
---@param total number
---@return table[] series each mode's share, and what is left after it
local function energy_series(energies, total)
  local shares, left = {}, {}
  for mode, energy in ipairs(energies) do
    shares[mode] = energy > 1e-16 * total and energy / total or 0
    local rest = (left[mode - 1] or 1) - shares[mode]
    left[mode] = rest > 1e-12 and rest or 0
  end
  return { { kind = "points", y = shares, label = "In this mode" }, { y = left, label = "Left after it" } }
end

---A chart of a signal's share of energy in each mode. Without a signal, it shows the frequencies, or the
---deviations of learnt modes.
---@param signal? dowser.Signal
---@param opts? { title?: string }
---@return dowser.Figure
function Basis:spectrum(signal, opts)
  opts = options.check("spectrum", opts, { title = "string" })
  local chart = { title = opts.title or "Spectrum", subtitle = tostring(self), x = { label = "Mode", min = 0 } }
  if signal then
    chart.y = { label = "Share of the energy", scale = "log" }
    chart.series = energy_series(self:energies(signal))
  else
    chart.y = self.deviations and { label = "Standard deviation", scale = "log" } or { label = "Frequency" }
    chart.series = { { kind = "points", y = self.deviations or self.frequencies } }
  end
  return require("dowser.plot").chart(chart)
end

---A map of one mode.
---@param mode integer
---@param opts? dowser.MapOptions
---@return dowser.Figure
function Basis:map(mode, opts)
  options.expect("map", "the mode", mode, "integer")
  options.expect("map", "the options", opts or {}, "table")
  if not self.frequencies[mode] then options.fail("map: the mode must be from 1 to %d", #self.frequencies) end
  local nodes = {}
  for row, value in ipairs(self.vectors:column(mode)) do
    nodes[self.ids[row]] = value
  end
  local note = self.deviations and ("standard deviation %.3g"):format(self.deviations[mode])
    or ("frequency %.3g"):format(self.frequencies[mode])
  local marks = { values = { nodes = nodes, label = ("Mode %d"):format(mode) }, note = note }
  return require("dowser.plot").map(self.laplacian.net, options.merge(marks, opts or {}))
end

return report
