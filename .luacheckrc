std = "lua54"
max_line_length = 120
files["tests/spec"] = { std = "+busted" }
files["tests/papers"] = { std = "+busted" }
files["tests/serial"] = { std = "+busted" }
files["tests/pandas"] = { std = "+busted" }
files["tests/slurm"] = { std = "+busted" }
files["tests/fuzz"] = { read_globals = { "follow" } }
-- These run in one session with a page's examples, which use their locals.
files["tests/docs/setup"] = { ignore = { "113", "211" } }
