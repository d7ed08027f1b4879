-- Which words and codes in a quality column vouch for a reading.
local words = require "dowser.readings.words"

local quality = {}

local VERDICTS = {}
for verdict, list in pairs {
  [true] = "good ok okay valid normal pass passed approved validated verified checked unchecked provisional raw "
    .. "measured actual online g gut gültig bon bonne valide bueno buena válido buono goed",
  [false] = "bad uncertain invalid suspect doubtful questionable poor fail failed failure error err fault faulty "
    .. "missing offline stale timeout comm comms no not rejected b u schlecht ungültig gestört mauvais mauvaise "
    .. "invalide douteux malo mala inválido slecht",
} do
  for word in list:gmatch "%S+" do
    VERDICTS[word] = verdict
  end
end
local YES = { ["true"] = true, yes = true, y = true, ["1"] = true }
local NO = { ["false"] = true, no = true, n = true, ["0"] = true }

local OPC_GOOD, OPC_GOOD_IN_WINCC, OPC_UA_UNCERTAIN = 192, 128, 0x40000000

---True for a word such as "Good" or "GoodLocalOverride", false for one such as "Bad - Comm Failure", or else nil.
---@param word string
---@return boolean|nil
function quality.verdict(word)
  return VERDICTS[words.spaced(word):match "[%a\x80-\xff]+"]
end

---@param word string
---@return integer|nil
local function code_of(word)
  local code = tonumber(word:match "^0[xX]%x+$" or word:match "^%-?%d+%.?0*$" or "")
  return code and math.tointeger(code)
end

---Classic OPC has its verdict in two bits of the low byte, and OPC UA in the top two of 32 bits, with 0 for good.
---@param code integer
---@param codes table<integer, boolean> all that the column has, by their two bits in the classic place
---@return boolean|nil
local function verdict_of_code(code, codes)
  if code < 0 or code >= OPC_UA_UNCERTAIN then return false end
  if codes[OPC_GOOD] then return code & OPC_GOOD == OPC_GOOD end
  if codes[OPC_GOOD_IN_WINCC] then return code & OPC_GOOD == OPC_GOOD_IN_WINCC end
  return code == 0 or nil
end

---What a yes means under this heading, if it says.
---@param heading string
---@return boolean|nil
local function verdict_of_yes(heading)
  for word in words.spaced(heading):gmatch "%a+" do
    if word == "validity" then return true end
    if #word > 1 and VERDICTS[word] ~= nil then return VERDICTS[word] end
  end
end

---Judge the words of a table's quality columns.
---@param list string[] each word once
---@param heading string
---@param good string[]|nil the only good ones, if the user has listed them
---@return boolean[] bad for each word
---@return string[] unknown those that cannot be judged, and are kept
function quality.judge(list, heading, good)
  local listed, codes, bad, unknown = {}, {}, {}, {}
  for _, word in ipairs(good or {}) do
    listed[code_of(word) or words.fold(word)] = true
  end
  for _, word in ipairs(list) do
    local code = code_of(word)
    if code and code >= 0 and code < 0x10000 then codes[code & OPC_GOOD] = true end
  end
  local yes = verdict_of_yes(heading)
  for k, word in ipairs(list) do
    local code, folded, verdict = code_of(word), words.fold(word), nil
    if good then
      verdict = listed[code or folded] or false
    elseif yes ~= nil and (YES[folded] or NO[folded]) then
      verdict = yes == (YES[folded] or false)
    elseif code then
      verdict = verdict_of_code(code, codes)
    elseif not NO[folded] then
      verdict = quality.verdict(word)
    end
    bad[k] = verdict == false
    if verdict == nil then unknown[#unknown + 1] = word end
  end
  return bad, unknown
end

return quality
