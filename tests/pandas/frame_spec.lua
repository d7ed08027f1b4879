-- Frames against pandas, on seeded tables with gaps and ties.
local dw = require "dowser"
local shell = require "tests.support.shell"

local WORDS = { "a", "B", "c,d", "é", 'say "x"', "long word", "z" }

local function random_table(count)
  local records = { columns = { "row", "word", "level", "value" } }
  for row = 1, count do
    local value = math.random(3) == 1 and math.random(-3, 3) or (math.random() - 0.4) * 10 ^ math.random(-3, 6)
    local word = WORDS[math.random(#WORDS + 1)]
    records[row] = { row = row, word = word, level = math.random(4), value = math.random(7) > 1 and value or nil }
  end
  return dw.frame.new(records)
end

local function our_answers(left, right)
  local groups, keyed, answers = left:group("word", "level"), left:drop_missing "word", {}
  for statistic in ("count sum mean median std var sem min max first last"):gmatch "%S+" do
    answers[statistic] = groups:summarise("value", { statistic }):rename { ["value_" .. statistic] = "value" }
  end
  answers.quantile = groups:quantile(0.37, "value")
  answers.sort = left:sort("word", "-value")
  local positive = left:filter(function(row) return row.value and row.value > 0 end)
  answers.filter = positive:derive("twice", function(row) return 2 * row.value end)
  answers.drop_missing = left:drop_missing()
  answers.fill_missing = left:fill_missing { value = 0, word = "none" }
  for how in ("inner left right outer"):gmatch "%S+" do
    answers[how] = keyed:join(right:drop_missing "word", { on = { "word", "level" }, how = how })
  end
  local wide = keyed:sort("level"):pivot { rows = "word", columns = "level", values = "value", statistic = "mean" }
  answers.pivot = wide:sort "word"
  answers.unpivot = left:rename({ value = "v" }):unpivot("level", "v")
  return answers
end

local function assert_agree(name, ours, theirs)
  assert.are.same(theirs:columns(), ours:columns(), name)
  assert.are.equal(#theirs, #ours, name)
  -- pandas orders the rows of a join, and the groups with a missing key, by rules of its own.
  local order = ours:columns()[5] == "row_right" and { "row", "row_right" }
    or #ours:columns() == 3 and { "word", "level" }
  local found, wanted =
    (order and ours:sort(order) or ours):records(), (order and theirs:sort(order) or theirs):records()
  for row, record in ipairs(wanted) do
    for _, column in ipairs(wanted.columns) do
      local a, b = found[row][column], record[column]
      local near = math.type(a) and math.type(b) and math.abs(a - b) <= 1e-11 * math.abs(b)
      assert(a == b or near, ("%s, row %d, %s: %s, but pandas has %s"):format(name, row, column, a, b))
    end
  end
end

describe("a frame", function()
  for seed, rows in ipairs { 30, 60, 200, 200, 1000, 5000 } do
    it(("agrees with pandas on %d rows, seed %d"):format(rows, seed), function()
      local folder <close> = shell.folder()
      math.randomseed(seed)
      random_table(rows):save(folder:path "left.csv")
      random_table(25):save(folder:path "right.csv")
      local run = folder:shell("/usr/bin/python3 -B " .. shell.quote(shell.capture "realpath tests/pandas/answers.py"))
      assert.are.equal(0, run.status, run.err)
      for name, ours in
        pairs(our_answers(dw.frame.read(folder:path "left.csv"), dw.frame.read(folder:path "right.csv")))
      do
        assert_agree(name, ours, dw.frame.read(folder:path(name .. "-answer.csv")))
      end
    end)
  end
end)
