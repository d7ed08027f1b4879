local sites = { { kind = "pressure", id = "J20" } }
