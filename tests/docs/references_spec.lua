-- What the manual points at must exist: pages, headings, files of the project, options of commands, and `dw.` names.
local dw = require "dowser"
local shell = require "tests.support.shell"

local function pages() return shell.capture("ls README.md docs/*.md"):gmatch "[^\n]+" end

local function prose(page) return (page:gsub("```.-```", "")) end

local function exists(path)
  return shell.capture(("test -e %s && echo yes || true"):format(shell.quote(path))) == "yes"
end

-- As GitHub makes them: lower case, without punctuation, and numbered where they repeat.
local function anchors(page)
  local found, seen = {}, {}
  for heading in ("\n" .. prose(page)):gmatch "\n#+ +([^\n]+)" do
    local slug = heading:lower():gsub("[^%w _\128-\255-]", ""):gsub(" ", "-")
    found[seen[slug] and slug .. "-" .. seen[slug] or slug] = true
    seen[slug] = (seen[slug] or 0) + 1
  end
  return found
end

local function broken_links(path)
  local broken = {}
  for link in prose(shell.read(path)):gsub("`[^`\n]*`", ""):gmatch "%]%(([^)]*)%)" do
    local file, anchor = link:match "^([^#]*)#?(.*)"
    local target = file == "" and path or path:match "^(.-)[^/]*$" .. file
    local holds = link:find "^https?://" or exists(target) and (anchor == "" or anchors(shell.read(target))[anchor])
    broken[#broken + 1] = not holds and link or nil
  end
  return broken
end

describe("the manual", function()
  local each = 'for name in --help run $(ls scripts/commands | sed s/.lua//); do %s "$name" --help; done'
  local help = shell.capture(each:format(shell.quote(shell.dowser())))

  for path in pages() do
    local page = shell.read(path)

    it("has links that resolve in " .. path, function() assert.are.same({}, broken_links(path)) end)

    it("names only files, options and functions that exist in " .. path, function()
      local unknown = {}
      for file in page:gmatch "%f[%w/]scripts/[%w_/-]+%.%a+" do
        unknown[#unknown + 1] = not (exists(file) or file == "scripts/commands/x.lua") and file or nil
      end
      for option in prose(page):gmatch "[` ](%-%-%l[%l-]*)" do
        unknown[#unknown + 1] = not help:find(option:gsub("%-", "%%-") .. "%s") and option or nil
      end
      for module, name in page:gmatch "%f[%w_]dw%.(%l+)%.([%l_]+)" do
        unknown[#unknown + 1] = not (dw[module] and dw[module][name]) and module .. "." .. name or nil
      end
      assert.are.same({}, unknown)
    end)
  end

  it("lists every page in the README", function()
    local readme = shell.read "README.md"
    for path in pages() do
      assert(path == "README.md" or readme:find("(" .. path .. ")", 1, true), path)
    end
  end)

  it("would notice a broken link", function()
    local folder <close> = shell.folder()
    folder:write("b.md", "# B\n## The `x` rule, again\n```\n# code\n```\n")
    local page = folder:write("a.md", "# A\n[1](b.md#the-x-rule-again) [2](#a) [3](c.md) [4](b.md#code) `[5](d.md)`")
    assert.are.same({ "c.md", "b.md#code" }, broken_links(page))
  end)
end)
