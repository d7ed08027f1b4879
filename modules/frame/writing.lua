-- A frame as text: for a terminal, and as CSV, Markdown and LaTeX.
local base = require "dowser.core.base"
local class = require "dowser.frame.class"
local columns = require "dowser.frame.columns"
local inspect = require "dowser.base.inspect"
local options = require "dowser.base.options"
local tables = require "dowser.table"
local text = require "dowser.base.text"

---@class dowser.Frame
local Frame = class.Frame

local SHOWN_ROWS, EXACT_DECIMALS, MOST_DECIMALS = 40, 4, 6

---@class dowser.TableStyle
---@field decimals? integer|table<string, integer> for all columns with fractions, or by column

---@param frame dowser.Frame
---@return string
function class.meta.__tostring(frame)
  local names = frame:columns()
  local shown = inspect.records(frame:head(SHOWN_ROWS):rounded(6):records()) or table.concat(names, "  ")
  if #frame > 0 and #frame <= SHOWN_ROWS then return shown end
  return ("%s\n%s%s in all"):format(shown, #frame > 0 and "... " or "", text.count(#frame, "row"))
end

---The decimals that show a column exactly, if they are few; or else three digits of its largest value and two of
---its smallest.
---@param values any[]
---@return integer|nil decimals nil if exponents suit it better
local function decimals_for(values)
  local exact, least, most = 0, math.huge, 0
  for _, value in ipairs(values) do
    local size = type(value) == "number" and math.abs(value) or 0
    if size > 0 and size < math.huge then
      least, most = math.min(least, size), math.max(most, size)
      while exact <= EXACT_DECIMALS and math.abs(tonumber(("%." .. exact .. "f"):format(size)) / size - 1) > 1e-12 do
        exact = exact + 1
      end
    end
  end
  if most >= 1e15 then return nil end
  if exact <= EXACT_DECIMALS and most * 10 ^ exact < 1e5 or exact == 0 then return exact end
  local decimals = math.max(0, 2 - math.floor(math.log(most, 10)), 1 - math.floor(math.log(least, 10)))
  return decimals <= MOST_DECIMALS and decimals or nil
end

---@param value number
---@param decimals integer|nil
---@return string
local function number_text(value, decimals)
  if math.type(value) == "integer" and (decimals or 0) == 0 then return tostring(value) end
  local words = (decimals and "%." .. decimals .. "f" or "%.3g"):format(value):gsub("e%+?(%-?)0*", "e%1")
  return tonumber(words) == 0 and words:match "[^-]+" or words
end

---@class dowser.TableSyntax
---@field text fun(words: string): string
---@field number fun(words: string): string

---The cells as they are written, padded so that the source is aligned too.
---@param where string
---@param frame dowser.Frame
---@param opts dowser.TableStyle|nil
---@param syntax dowser.TableSyntax
---@return string[][] lines the headings first
---@return boolean[] numeric by column
local function cells_of(where, frame, opts, syntax)
  local given, lines, numeric = options.check(where, opts, { decimals = "integer|table" }).decimals, {}, {}
  class.columns(where, frame, type(given) == "table" and text.sorted_keys(given) or {})
  for k, name in ipairs(frame:columns()) do
    local column, cells, width = class.column(where, frame, name), { syntax.text(name) }, 3
    local values = columns.list(column, "")
    local decimals = decimals_for(values)
    local chosen = type(given) == "table" and given[name] or math.type(given) and decimals ~= 0 and given
    if chosen and not (math.tointeger(chosen) and chosen >= 0 and chosen <= 17) then
      options.fail("%s: decimals must be from 0 to 17, not %s", where, chosen)
    end
    decimals, numeric[k] = math.tointeger(chosen) or decimals, not column.words
    for row, value in ipairs(values) do
      cells[row + 1] = math.type(value) and syntax.number(number_text(value, decimals)) or syntax.text(tostring(value))
    end
    for _, cell in ipairs(cells) do
      width = math.max(width, text.width(cell))
    end
    for i, cell in ipairs(cells) do
      local padding = (" "):rep(width - text.width(cell))
      lines[i] = lines[i] or {}
      lines[i][k] = numeric[k] and padding .. cell or cell .. padding
    end
  end
  if not lines[1] then options.fail("%s: the frame has no columns", where) end
  return lines, numeric
end

---@type dowser.TableSyntax
local MARKDOWN = {
  text = function(words) return (words:gsub("%c", " "):gsub("[\\`*_%[%]<>|&~$^@{}]", "\\%0"):gsub("://", "\\://")) end,
  number = function(words) return words end,
}

---The frame as a Markdown table. Marks in its text are escaped, so text stays text.
---@param opts? dowser.TableStyle
---@return string
function Frame:markdown(opts)
  local lines, numeric = cells_of("markdown", self, opts, MARKDOWN)
  local rule, written = {}, {}
  for k, heading in ipairs(lines[1]) do
    rule[k] = ("-"):rep(text.width(heading) - 1) .. (numeric[k] and ":" or "-")
  end
  table.insert(lines, 2, rule)
  for i, cells in ipairs(lines) do
    written[i] = "| " .. table.concat(cells, " | ") .. " |\n"
  end
  return table.concat(written)
end

-- Braces keep [ and * from the line break before them, and keep marks from joining into ligatures.
local LATEX_MARKS = {
  ["\\"] = "\\textbackslash{}",
  ["~"] = "\\textasciitilde{}",
  ["^"] = "\\textasciicircum{}",
  ["<"] = "\\textless{}",
  [">"] = "\\textgreater{}",
  ["|"] = "\\textbar{}",
  ["`"] = "\\textasciigrave{}",
  ["'"] = "\\textquotesingle{}",
  ['"'] = '\\texttt{"}',
  ["["] = "{[}",
  ["]"] = "{]}",
  ["*"] = "{*}",
}
for mark in ("#$%&_{}"):gmatch "." do
  LATEX_MARKS[mark] = "\\" .. mark
end

-- pdfLaTeX stops at these signs and at Greek letters, unless they come as formulas.
local LATEX_SIGNS =
  { ["−"] = "$-$", ["≤"] = "$\\le$", ["≥"] = "$\\ge$", ["≈"] = "$\\approx$", ["∞"] = "$\\infty$" }
local GREEK =
  "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi ρrho \z
  σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega"
for letter, name in GREEK:gmatch "([\x80-\xff]+)(%w+)" do
  LATEX_SIGNS[letter] = "$\\" .. name .. "$"
end

---@type dowser.TableSyntax
local LATEX = {
  text = function(words)
    local escaped = words:gsub("%c", " "):gsub("%p", LATEX_MARKS):gsub(utf8.charpattern, LATEX_SIGNS)
    return (
      escaped:gsub("([-,])()", function(mark, after) return escaped:sub(after, after) == mark and mark .. "{}" end)
    )
  end,
  number = function(words)
    local formula = words:gsub("inf", "\\infty"):gsub("e(.*)", " \\times 10^{%1}")
    return formula:find "[^%d.]" and "$" .. formula .. "$" or formula
  end,
}

---The frame as a LaTeX tabular, which needs no package. Marks in its text are escaped, so text stays text.
---@param opts? dowser.TableStyle
---@return string
function Frame:latex(opts)
  local lines, numeric = cells_of("latex", self, opts, LATEX)
  local sides, written = {}, {}
  for k, is_number in ipairs(numeric) do
    sides[k] = is_number and "r" or "l"
  end
  for i, cells in ipairs(lines) do
    written[i] = table.concat(cells, " & ") .. " \\\\\n" .. (i == 1 and "\\hline\n" or "")
  end
  return ("\\begin{tabular}{%s}\n\\hline\n%s\\hline\n\\end{tabular}\n"):format(
    table.concat(sides),
    table.concat(written)
  )
end

---The frame as CSV text, with every digit. A missing value is an empty cell.
---@return string
function Frame:csv() return tables.csv(self:records(), self:columns()) end

---Write the frame as .csv, .md or .tex, whole or not at all.
---@param path string
---@param opts? dowser.TableStyle for .md and .tex
function Frame:save(path, opts)
  options.expect("save", "the path", path, "string")
  local format = text.extension(path)
  options.expect("save", "extension", format, { ".csv", ".md", ".tex" })
  if format == ".csv" and options.check("save", opts, { decimals = "integer|table" }).decimals then
    options.fail "save: decimals are for .md and .tex; a .csv file keeps every digit"
  end
  base.write_file(path, format == ".csv" and self:csv() or format == ".md" and self:markdown(opts) or self:latex(opts))
end
