local dw = require "dowser"
local help = require "dowser.host.help"
local released = require "dowser.released"
local shell = require "tests.support.shell"

describe("a released name whose code has moved", function()
  for module, homes in pairs(released.HOMES) do
    for name, home in pairs(homes) do
      it(("is the function in its new home: %s.%s"):format(module, name), function()
        local owner, member = home:match "^(%w+)%.(.*)$"
        assert.is_function(dw[owner][member])
        assert.are.equal(dw[owner][member], require("dowser." .. module)[name])
        assert.is_truthy(help.describe(dw[module][name]):find("dw." .. home .. "(", 1, true))
      end)
    end
  end

  it("loads that home only when it is used", function()
    local folder <close> = shell.folder()
    local code = 'local gft = dw.gft print(package.loaded["dowser.loggers"], gft.compare == dw.loggers.compare)'
    assert.are.equal("nil\ttrue\n", folder:run("-e", code).out)
  end)
end)
