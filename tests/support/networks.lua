-- A network that uses every part of the .inp format, and a way to compare networks.
local networks = {}

networks.EVERYTHING = [[
[TITLE]
Every section; once
second line

[JUNCTIONS]
 A 100 50 day ;corner shop
 B 90
 "C 1" 80 0
 D 70 -5
[RESERVOIRS]
 R 300 tide
[TANKS]
 T 200 10 2 20 50 100 shape YES
[PIPES]
 p1 A B 1000 12 0.5 1.5 Open
 p2 B "C 1" 500 8 0.25 0 CV
 p3 "C 1" T 250.5 6 0 0 Closed
[PUMPS]
 lift R A HEAD boost SPEED 1.2 PATTERN tide
 spare R B POWER 20
[VALVES]
 prv A D 10 PRV 43.33 0.2
 fcv B D 4 FCV 100
 gpv "C 1" D 4 GPV loss
 pcv D B 4 PCV 40 2 travel
[DEMANDS]
 B 10 day ;homes
 B 20
[EMITTERS]
 D 2
[LEAKAGE]
 p1 3 0.5
[STATUS]
 spare Closed
 fcv Open
[PATTERNS]
 day 0.5 1 1.5 1 1 1 1
 day 2
 tide 1
[CURVES]
 boost 1000 150
 shape 0 0
 shape 20 9000
 loss 0 0
 loss 500 10
 travel 0 0
 travel 100 100
 efficiency 1000 80
 unused 3 4
[CONTROLS]
 LINK lift CLOSED IF NODE T ABOVE 19
 LINK prv 86.66 IF NODE A BELOW 43.33
 LINK p1 OPEN AT TIME 1:05
 LINK lift 0.8 AT CLOCKTIME 6:30 PM DISABLED
[RULES]
 RULE night
 IF TANK T LEVEL ABOVE 10
 OR SYSTEM CLOCKTIME >= 10 PM
 AND LINK p1 STATUS IS OPEN
 THEN PUMP lift STATUS IS CLOSED
 AND VALVE fcv SETTING IS 200
 ELSE PUMP lift SETTING IS 1
 PRIORITY 2
[ENERGY]
 Global Efficiency 75
 Pump lift Efficiency efficiency
[QUALITY]
 D 0.5
[REACTIONS]
 Global Bulk -0.5
[OPTIONS]
 Units GPM
 Headloss D-W
 Viscosity 2
 Trials 40
 Unbalanced Continue 10
 Pattern day
 Demand Multiplier 1.5
 Demand Model PDA
 Minimum Pressure 4.333
 Required Pressure 43.33
 Backflow Allowed NO
 Quality Chlorine mg/L
[TIMES]
 Duration 2 DAYS
 Hydraulic Timestep 0:30
 Pattern Start 1.5
 Start ClockTime 12 AM
 Quality Timestep 0:05
[TAGS]
 NODE A north
 LINK p1 "cast iron"
[COORDINATES]
 A 0 0
 B 10.25 0
 R -5 -5
[VERTICES]
 p1 3 1
 p1 6 -1
[LABELS]
 1 2 "Works; east" A
[BACKDROP]
 UNITS Feet
 OFFSET 0 0
[END]
]]

-- All that the Lua API tells of a network.
function networks.contents(net)
  local all = { nodes = {}, links = {} }
  for node in net:nodes() do
    all.nodes[#all.nodes + 1] = node
  end
  for link in net:links() do
    all.links[#all.links + 1] = link
  end
  for _, part in ipairs { "options", "patterns", "curves", "controls", "rules", "labels", "attributes", "leaks" } do
    all[part] = net[part](net)
  end
  return all
end

return networks
