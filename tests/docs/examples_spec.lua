-- Runs every example in README.md and docs/*.md. `make test-docs` runs all pages, and ONLY=costs one.
--
-- A page's fenced blocks run from top to bottom, in a scratch folder of its own that is also its HOME.
--   ```sh     runs in bash, and every line must succeed. So does a block without a language if a line of it
--             starts with "dowser " or "make". `dowser` and `build/dowser` are the program under test.
--   ```lua    runs with `dw`, and with the example town in `net`. It sees the locals of the page's earlier blocks.
--             If its first line is a comment that starts with a file's name, as in "-- prices.lua", it is saved too.
--   ```csv, ```json, ```text, or no language: shown only.
--
-- The folder holds scripts/, and the files that setup/all.lua makes: town.inp, sensors.csv, meters.csv and more.
-- If a page needs other files, or variables that it does not show, make them in setup/PAGE.lua.
--
-- A comment on the line above a block changes what happens to it. Readers do not see it.
--   <!-- file: zones.csv -->         save the block under this name, and do not run it
--   <!-- status: 1 -->               its commands may end with this status, and one must
--   <!-- not run: needs Slurm -->    it truly cannot run here; give the reason. Its syntax is still checked.
--
-- `make TARGET`, with or without sudo, only checks that the target exists, since CI runs those itself. Commands that
-- reach outside the folder (apt, git, ssh and the like) fail, and belong in a block that is marked "not run".
local blocks_of = require "tests.docs.blocks"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local ROOT = shell.capture "pwd"

local function run_page(path)
  local folder <close> = shell.folder()
  local line = 'cd %s && timeout 300 "$DOWSER" run tests/docs/run_page.lua %s %s'
  return folder:shell(line:format(shell.quote(ROOT), shell.quote(path), shell.quote(folder.root)))
end

describe("the examples", function()
  local only = os.getenv "ONLY" or ""
  for path in shell.capture("ls README.md docs/*.md 2>/dev/null"):gmatch "[^\n]+" do
    if path:find(only, 1, true) and blocks_of(shell.read(path), path)[1] then
      it("run in " .. path, function()
        local run = run_page(path)
        assert(run.status == 0, run.err)
      end)
    end
  end
end)

describe("this check", function()
  local function check(page)
    local folder <close> = shell.folder()
    return run_page(folder:write("page.md", page))
  end

  it("fails at a broken example, and names its line", function()
    for page, words in pairs {
      ["\n```lua\nlocal a = 1\nnet:nod 'J1'\n```\n"] = "page.md:4:",
      ["```sh\ndowser info missing.inp\ntrue\n```\n"] = "page.md:2:",
      ["```\ndowser infoo town.inp | cat\n```\n"] = "page.md:2:",
      ["```sh\nmake no-such-target\n```\n"] = "no-such-target",
      ["<!-- status: 1 -->\n```sh\ntrue\n```\n"] = "status 1",
      ["<!-- not run: a reason -->\n```lua\nx = = 1\n```\n"] = "page.md:3:",
      ["<!-- not run -->\n```sh\ntrue\n```\n"] = "not run: REASON",
      ["```python\nprint(1)\n```\n"] = "python",
    } do
      local run = check(page)
      assert.are_not.equal(0, run.status, page)
      fixtures.assert_contains(run.err, words)
    end
  end)

  it("carries locals and files from block to block", function()
    local run = check(table.concat({
      "<!-- file: a.txt -->\n```text\nhello\n```",
      "```lua\nlocal word = io.open('a.txt'):read()\n```",
      "  ```lua\n  io.open(word, 'w'):close()\n  ```",
      "<!-- status: 1 -->\n```sh\nfalse\nrm hello\n```\n",
    }, "\n"))
    assert.are.equal(0, run.status, run.err)
  end)
end)
