-- Prints the completion for bash.
-- Usage, from the root: build/dowser run packaging/completion.lua
local commands = require "packaging.commands"

local names, cases = {}, {}
for _, entry in ipairs(commands) do
  local flags, values = {}, {}
  for _, option in ipairs(entry.options) do
    local words = table.concat(option.choices or {}, " ")
    flags[#flags + 1] = table.concat(option.names, " ")
    values[#values + 1] = option.value
      and ('        %s) words="%s" ;;\n'):format(table.concat(option.names, "|"), words)
  end
  local first = entry.arguments[1] and entry.arguments[1].choices
  values[#values + 1] = first and ('        %s) words="%s" ;;\n'):format(entry.name, table.concat(first, " "))
  names[#names + 1] = entry.name
  cases[#cases + 1] = ('    %s)\n        flags="%s"\n        case $previous in\n%s        esac\n        ;;\n'):format(
    entry.name,
    table.concat(flags, " "),
    table.concat(values)
  )
end

io.write(([=[
# Completion for dowser. Where it offers no words, bash offers files.
_dowser() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} flags=--help words=
    local commands="%s"
    if [[ $current == = ]]; then
        current=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    case ${COMP_WORDS[1]} in
    help) words=$commands ;;
%s    esac
    if ((COMP_CWORD == 1)); then
        flags="-e --help --version" words="help $commands"
    fi
    [[ $current != -* ]] || words=$flags
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -o bashdefault -F _dowser dowser
]=]):format(table.concat(names, " "), table.concat(cases)))
