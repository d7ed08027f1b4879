local command = require "dowser.host.command"

---@type dowser.Command
return {
  summary = "Run a study, and write it as a page.",
  description = "Run a Lua script whose cells begin with '-- %%', and write its prose, code and results as one "
    .. "self-contained page or as a Jupyter notebook. If a cell fails, the page shows it and the status is 2.",
  example = "dowser notebook study.lua -o study.html --set budget=12",
  define = function(parser)
    parser:argument("script", "The study."):argname "STUDY.lua"
    parser
      :argument("arguments", "For the script's `arg`. Put -- before any that start with a dash.")
      :argname("ARG")
      :args "*"
    parser
      :option("-o --output", "Write a .html or .ipynb file; STUDY.html in this folder by default. May be repeated.")
      :argname("FILE")
      :count "*"
    parser:option("--set", "Set a parameter that the study declares. May be repeated."):argname("NAME=VALUE"):count "*"
    command.run_options(parser)
    parser:flag("--watch", "Run again whenever the study, or a file that it reads, is saved.")
  end,
  run = function(args) return require "dowser.host.notebook"(args) end,
}
