-- Prints the man page.
-- Usage, from the root: build/dowser run packaging/man.lua
local commands = require "packaging.commands"
local dw = require "dowser"

---Text that roff shows as it is.
---@param words string
---@return string
local function escape(words)
  local plain = words:gsub("[\\'`^~-]", {
    ["\\"] = "\\e",
    ["'"] = "\\(aq",
    ["`"] = "\\(ga",
    ["^"] = "\\(ha",
    ["~"] = "\\(ti",
    ["-"] = "\\-",
  })
  plain = plain:gsub(utf8.charpattern, function(c) return #c > 1 and ("\\[u%04X]"):format(utf8.codepoint(c)) end)
  return (("\n" .. plain):gsub("\n *", "\n"):gsub("\n%.", "\n\\&."):sub(2))
end

---@param option dowser.CommandOption
local function print_option(option)
  local head = { option.names[1] and "\\fB" .. escape(table.concat(option.names, ", ")) .. "\\fR" }
  head[#head + 1] = option.value and "\\fI" .. escape(option.value) .. "\\fR"
  print((".TP\n%s\n%s"):format(table.concat(head, " "), escape(option.about)))
end

print(([[
.TH DOWSER 1 "" "Dowser %s" "User Commands"
.nh
.ad l
.SH NAME
dowser \- place sensors in water networks, and tell leaks from faulty meters
.SH SYNOPSIS
.nf
\fBdowser\fR \fICOMMAND\fR [\fIARG\fR...]
\fBdowser\fR [\fBrun\fR] \fISTUDY.lua\fR [\fIARG\fR...]
\fBdowser \-e\fR \fICODE\fR
\fBdowser\fR [\fB\-\-help\fR | \fB\-\-version\fR]
.fi
.SH DESCRIPTION
Dowser decides where sensors go in a water network, proves what they can see, and tells leaks from faulty meters.
It runs one of the commands below, a Lua 5.4 script, or the Lua code after \fB\-e\fR.
Without arguments it starts a REPL, with the library in \fBdw\fR.
Every command takes \fB\-\-help\fR.
.SH COMMANDS]]):format(dw.version))
for _, entry in ipairs(commands) do
  print((".TP 13\n.B %s\n%s"):format(escape(entry.name), escape(entry.summary)))
end
for _, entry in ipairs(commands) do
  print(('.SS dowser %s\n.SY "dowser %s"\n%s\n.YS'):format(escape(entry.name), escape(entry.name), escape(entry.usage)))
  print(".PP\n" .. escape(entry.description))
  for _, list in ipairs { entry.arguments, entry.options } do
    for _, option in ipairs(list) do
      if option.names[1] ~= "-h" then print_option(option) end
    end
  end
  print((".PP\nExample:\n.RS\n.EX\n%s\n.EE\n.RE"):format(escape(entry.example)))
end
print [[
.SH EXIT STATUS
.TP
0
Success.
.TP
1
A negative verdict. The result is still printed.
.TP
2
Bad input or usage.
.TP
130
Stopped by Ctrl\-C.
.SH ENVIRONMENT
.TP
.B DOWSER_HISTORY
The file of the REPL's history; \fI\(ti/.dowser_history\fR by default.
.TP
.B OMP_NUM_THREADS
The most threads for matrix work; one for each core by default.
.SH SEE ALSO
The manual is in \fIshare/doc/dowser\fR, under the prefix where Dowser is installed.]]
