local function irrigation() return 0 end
