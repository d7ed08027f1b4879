-- In a checkout: luarocks --lua-version 5.4 make
rockspec_format = "3.0"
package = "dowser"
version = "dev-1"
source = { url = "git+file://." }
description = { summary = "Sensor placement and leak finding for water networks" }
supported_platforms = { "linux" }
dependencies = { "lua >= 5.4, < 5.5" }
build = {
  type = "make",
  build_target = "installable",
  install_target = "install-programs",
  install_variables = { BINDIR = "$(BINDIR)", LUA_LIBDIR = "$(LIBDIR)" },
}
