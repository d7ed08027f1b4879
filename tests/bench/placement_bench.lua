local dw = require "dowser"
local shell = require "tests.support.shell"

-- With one link in 500 shut for good, and one in 500 a check valve.
local function save_operated(net, path)
  for link = 250, select(2, net:size()), 250 do
    net:set_link(net:link(link).id, link % 500 == 0 and { status = "closed" } or { check_valve = true })
  end
  net:save(path)
end

return function(kit)
  local folder <close> = shell.folder()
  local links = {}
  for name, nodes in pairs { small = 80200, large = 800700 } do
    local net = dw.network.town(nodes)
    net:save(folder:path(name .. ".inp"))
    if name == "large" then save_operated(net, folder:path "operated.inp") end
    links[name] = select(2, net:size())
  end
  local function place(name) return ('"$DOWSER" place %s.inp --json > %s.json'):format(name, name) end
  local words = kit.time_command(folder, "LC_ALL=C.UTF-8 wc -w large.inp")
  local large, small = kit.time_command(folder, place "large"), kit.time_command(folder, place "small", 15)
  local memory = tonumber(folder:shell("env time -f %M " .. place "large").err) / 1024
  local detail = ("%d links: %.2f s and %.2f s"):format(links.large, large, words)
  kit.report("place, file to JSON, over wc -w", large / words, { at_most = 8 }, detail)
  kit.report("its peak memory in MiB", memory, { at_most = 1024 })
  kit.report("its time over that for a tenth of the links", large / small, { at_most = 15 }, ("%.3f s"):format(small))

  local drawn = kit.time_command(folder, '"$DOWSER" place operated.inp --as-drawn --json > out.json')
  local all = kit.time_command(folder, '"$DOWSER" place operated.inp --known-sources --any-status --json > out.json')
  kit.report("as operated, with known sources and any status, over as drawn", all / drawn, { at_most = 1.2 })

  local path = kit.network "L-Town"
  if not path then return end
  local net = dw.network.load(path)
  for _, method in ipairs { "fewest", "tree" } do
    local seconds = kit.time(function() dw.placement[method](net) end, 200)
    local ratio = ("%.0f times the speed that the paper reports"):format(0.1 / seconds)
    kit.report(("L-Town by %s, verified, in ms"):format(method), 1000 * seconds, { at_most = 1 }, ratio)
  end
  local plan
  local seconds = kit.time(function() plan = dw.placement.fewest(net, { survive = 1 }) end, 1)
  local found = ("%d sensors, and at least %d"):format(#plan.sensors, plan.lower_bound)
  kit.report("L-Town to survive a loss, in seconds", seconds, { at_most = 10 }, found)
end
