-- EPANET 2.3.5 as the judge of models.
local cjson = require "cjson"
local dw = require "dowser"
local shell = require "tests.support.shell"

local judge = {}

local PACKAGE = "epanet-js@0.9.0"

-- Where Node.js finds epanet-js, which is installed there on first use.
function judge.modules_folder()
  local folder = shell.dowser():gsub("[^/]*$", "epanet")
  if not shell.read(folder .. "/node_modules/epanet-js/package.json") then
    local install = "npm install --silent --no-audit --no-fund --ignore-scripts --prefix %s %s"
    assert(os.execute(install:format(shell.quote(folder), PACKAGE)), "npm could not install " .. PACKAGE)
  end
  return folder .. "/node_modules"
end

-- EPANET's answer to each of some .inp texts, as solve.cjs gives it.
function judge.solve(sources, with_quality)
  local folder <close> = shell.folder()
  for i, source in ipairs(sources) do
    folder:write(("%05d.inp"):format(i), source)
  end
  local script = shell.capture "realpath tests/epanet/solve.cjs"
  local modules = judge.modules_folder()
  local line = "QUALITY=%s NODE_PATH=%s node %s *.inp"
  local run = folder:shell(line:format(with_quality and 1 or "", shell.quote(modules), shell.quote(script)))
  assert(run.status == 0, run.err)
  return cjson.decode(run.out)
end

-- The greatest size in some lists by ID.
function judge.largest(lists)
  local size = 0
  for _, values in pairs(lists) do
    for _, value in ipairs(values) do
      size = math.max(size, math.abs(value))
    end
  end
  return size
end

-- Where the network's own run differs from EPANET's answer, or nil. A head that is cut off is not compared.
-- By default heads may differ by 2 cm or 0.03% of their own size, and flows by 0.2% of the largest.
function judge.difference(net, answer, allowed)
  if answer.error then return answer.error end
  local ours = dw.hydraulics.simulate(net, { every = 3600 }):to_table()
  local relative = allowed and 0 or 3e-4
  allowed = allowed or { heads = 0.02, flows = math.max(1e-5, 0.002 * judge.largest(answer.flows)) }
  for what, tolerance in pairs(allowed) do
    for id, values in pairs(ours[what]) do
      for hour, value in ipairs(values) do
        local theirs = assert(answer[what][id], id)[hour]
        if not theirs or math.abs(value - theirs) > math.max(tolerance, relative * math.abs(value)) then
          return ("%s of '%s' at %d:00: %g, and %s in EPANET"):format(what, id, hour - 1, value, theirs)
        end
      end
    end
  end
end

return judge
