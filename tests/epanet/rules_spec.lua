-- Each kind of link, from each first status and after each action, must look to a rule as it does in EPANET.
local dw = require "dowser"
local judge = require "tests.epanet.judge"

local MODEL = [[
[JUNCTIONS]
A 0 0
B 0 0
C 0 5
[RESERVOIRS]
R 60
S 40
[PIPES]
P1 R A 500 200 ROUGHNESS
P2 B C 500 200 ROUGHNESS
P3 C S 500 200 ROUGHNESS
[CURVES]
G 0 0
G 100 30
H 40 20
[TIMES]
Duration 4
[OPTIONS]
Units LPS
%s
[STATUS]
%s
%s
[RULES]
RULE test
IF SYSTEM TIME >= 2
AND LINK V %s
THEN PIPE P3 STATUS IS CLOSED
]]

local LINKS = {
  "[PIPES]\nV A B 10 200 120",
  "[PIPES]\nV A B 10 200 120 0 CV",
  "Headloss D-W\n[PIPES]\nV A B 10 200 0.6",
  "[PUMPS]\nV A B HEAD H SPEED 0.9",
  "[PUMPS]\nV A B HEAD H POWER 3",
}
for _, valve in ipairs { "PRV 45", "PRV 80", "PSV 58", "PBV 5", "FCV 10", "FCV 800", "TCV 40", "GPV G", "PCV 35 30" } do
  LINKS[#LINKS + 1] = "[VALVES]\nV A B 200 " .. valve
end

local ACTIONS = { "", "[CONTROLS]\nLINK V 1.2 AT TIME 1", "[CONTROLS]\nLINK V OPEN AT TIME 1" }
local BY_RULE = { "STATUS IS OPEN", "STATUS IS CLOSED", "SETTING IS 1.2", "SETTING IS 1.102", "SETTING IS 0" }
for _, action in ipairs(BY_RULE) do
  ACTIONS[#ACTIONS + 1] = "[RULES]\nRULE act\nIF SYSTEM TIME >= 1\nTHEN LINK V " .. action
end

local STATUS_TESTS = { "STATUS IS OPEN", "STATUS IS ACTIVE", "SETTING IS OPEN" }
local ALL_TESTS = { "SETTING > 100", "SETTING > 1.102", "SETTING < 0.005", table.unpack(STATUS_TESTS) }

describe("a rule sees what EPANET's does", function()
  for _, link in ipairs(LINKS) do
    it(link:gsub("\n", " "), function()
      local sources, compared = {}, 0
      local model = MODEL:gsub("ROUGHNESS", link:find "D%-W" and "0.1" or "120")
      for _, status in ipairs { "", "V OPEN", "V CLOSED", "V 1.1" } do
        for _, action in ipairs(ACTIONS) do
          for _, test in ipairs(link:find "GPV" and STATUS_TESTS or ALL_TESTS) do
            sources[#sources + 1] = model:format(link, status, action, test)
          end
        end
      end
      for i, answer in ipairs(judge.solve(sources)) do
        if not answer.error and not answer.warned then
          local difference = judge.difference(dw.network.parse(sources[i], { quiet = true }), answer)
          assert(not difference, tostring(difference) .. "\n" .. sources[i])
          compared = compared + 1
        end
      end
      assert(compared > 0)
    end)
  end
end)
