-- Runs busted inside the executable, so that the specs test what is built.
-- Usage: build/dowser run tests/run.lua [busted's options] SPEC_OR_FOLDER...
package.path = "./?.lua;" .. package.path
require("tests.support.shell").program = arg[-2]
table.insert(arg, 1, "--output=tests/support/report.lua")
table.insert(arg, 1, "--no-auto-insulate")
require "busted.runner" { standalone = false }
