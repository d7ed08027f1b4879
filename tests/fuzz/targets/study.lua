-- The cells and highlighting of a study, which is not run, and manifests.
local cells = require "dowser.notebook.cells"
local checks = require "tests.fuzz.checks"
local html = require "dowser.notebook.html"
local lexer = require "dowser.notebook.lexer"
local manifest = require "dowser.host.manifest"

return function(input, path)
  follow(true)
  local parts = {}
  for i, token in ipairs(lexer.tokens(input)) do
    parts[i] = token.text
  end
  assert(table.concat(parts) == input, "the tokens do not add up to the source")
  for _, cell in ipairs(cells.split(input, "study.lua").cells) do
    local bare = table.concat(html.code_lines(cell.source)):gsub('<span class="%a+">', ""):gsub("</span>", "")
    assert(not bare:find "[<>]", "code is not escaped")
  end
  checks.read(path, manifest.read, path)
  follow(false)
end
