-- A busted output handler: the failures, then "N passed, N failed".
return function()
  local busted = require "busted"
  local handler = require "busted.outputHandlers.base"()

  busted.subscribe({ "suite", "end" }, function()
    for _, list in ipairs { handler.failures, handler.errors, handler.pendings } do
      for _, case in ipairs(list) do
        print(("FAILED %s\n  %s\n"):format(case.name, tostring(case.message):gsub("\n", "\n  ")))
      end
    end
    local failed = handler.failuresCount + handler.errorsCount + handler.pendingsCount
    print(("%d passed, %d failed"):format(handler.successesCount, failed))
    return nil, true
  end)

  return handler
end
