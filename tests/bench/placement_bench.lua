local dw = require "dowser"
local shell = require "tests.support.shell"

return function(kit)
  local folder <close> = shell.folder()
  local links = {}
  for name, nodes in pairs { small = 80200, large = 800700 } do
    local net = dw.network.town(nodes)
    net:save(folder:path(name .. ".inp"))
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

  local path = kit.network "L-Town"
  if not path then return end
  local net = dw.network.load(path)
  for _, method in ipairs { "fewest", "tree" } do
    local seconds = kit.time(function() dw.placement[method](net) end, 200)
    local ratio = ("%.0f times the speed that the paper reports"):format(0.1 / seconds)
    kit.report(("L-Town by %s, verified, in ms"):format(method), 1000 * seconds, { at_most = 1 }, ratio)
  end
end
