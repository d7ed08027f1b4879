std = "lua54"
max_line_length = 120
files["tests/spec"] = { std = "+busted" }
files["tests/fuzz"] = { read_globals = { "follow" } }
