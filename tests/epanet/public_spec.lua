-- Every model in the folder NETWORKS, against EPANET. docs/hydraulics.md gives the method and the count.
local dw = require "dowser"
local judge = require "tests.epanet.judge"
local shell = require "tests.support.shell"

local DAY = 86400

-- Where the two differ for a reason that the manual gives.
local DIFFERENT = {
  ["2fcvs"] = "demand above an FCV's limit",
  Anytown = "demand that is cut off",
  BWSN_Network_1_temp = "EPANET stopping as unbalanced",
  ["D-Town"] = "EPANET's rounded flow units",
  Richmond_standard = "EPANET stopping as unbalanced",
  tank_controls_1 = "demand that is cut off",
  tank_controls_2 = "demand that is cut off",
  time_controls = "demand that is cut off",
  ky10 = "a constant-power pump that once had no flow",
}

describe("the public models", function()
  local listing = shell.capture(("ls %s/*.inp 2>/dev/null"):format(shell.quote(os.getenv "NETWORKS" or ".")))
  for path in listing:gmatch "[^\n]+" do
    local name = path:match "([^/]*)%.inp$"
    it(name .. (DIFFERENT[name] and " differs by " .. DIFFERENT[name] or " agrees"), function()
      local net = dw.network.load(path, { quiet = true })
      local own = net:options()
      local duration = math.min(own.duration, DAY) // 3600 * 3600
      net:set_options { duration = duration, report_step = 3600 }
      local times = ("\n[TIMES]\nDuration %d SEC\nReport Timestep 1\n"):format(duration)
      local answer = judge.solve({ shell.read(path):gsub("%[END%].*", ""):gsub("\0", "") .. times })[1]
      assert.is_nil(answer.error)
      local heads, flows = judge.largest(answer.heads), judge.largest(answer.flows)
      local allowed = { heads = math.max(0.05, 2e-4 * heads), flows = math.max(1e-4, 0.005 * flows) }
      local difference = judge.difference(net, answer, allowed)
      assert((difference ~= nil) == (DIFFERENT[name] ~= nil), difference or "it agrees")
    end)
  end
end)
